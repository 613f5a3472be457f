/* The JSON that describes a container to the engine. Not for other layers. */
#pragma once

#include "docker/container.h"

json_object *container_config_json(const struct engine *engine,
                                   const struct container_config *config);
void json_set_env(json_object *object, struct pair_list env);
