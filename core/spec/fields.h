/*
 * Typed fields of a document.
 *
 * Each reader takes a node that may be NULL. It returns whether it stored a value: an absent node
 * leaves the default in place, and one of the wrong form also adds a fault.
 */
#pragma once

#include "core/spec/findings.h"

bool field_text(struct findings *f, const struct node *node, const char **text);
bool field_bool(struct findings *f, const struct node *node, bool *flag);
bool field_integer(struct findings *f, const struct node *node, int64_t least, int64_t most,
                   int64_t *number);
bool field_thousandths(struct findings *f, const struct node *node, int64_t *number);
bool field_size(struct findings *f, const struct node *node, int64_t *bytes);

/* Text such as "90s". */
bool field_duration(struct findings *f, const struct node *node, int64_t *duration);

/* The same, or a whole number of nanoseconds. */
bool field_duration_or_nanoseconds(struct findings *f, const struct node *node, int64_t *duration);
/* A duration, or "never". */
bool field_lifetime(struct findings *f, const struct node *node, int64_t *duration);

bool field_strings(struct findings *f, const struct node *node, struct string_list *list);

/* A map of text to text, where null is the empty string. */
bool field_pairs(struct findings *f, const struct node *node, struct pair_list *pairs);

/* The children of a map, or of a list; none if the node is absent or of another kind. */
struct node_list field_map(struct findings *f, const struct node *node);
struct node_list field_list(struct findings *f, const struct node *node);

/* Whether `node` is a map. Adds a fault for each key that is not `known`, naming the nearest. */
bool field_object(struct findings *f, const struct node *node, struct string_list known);
/* The known key that `key` may be a misspelling of, or NULL. */
const char *nearest_key(const struct findings *f, struct string_list known, const char *key);
