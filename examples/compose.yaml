# fred provision site --compose compose.yaml
services:
  render:
    image: ${BUSYBOX:-busybox}
    command: sh -c 'echo "$$GREETING" >/site/index.html'
    environment:
      GREETING: ${GREETING:-hello}
    volumes: ["site:/site"]

  web:
    image: ${BUSYBOX:-busybox}
    command: httpd -f -h /site
    init: true
    ports: ["80"]
    volumes: ["site:/site:ro"]
    healthcheck:
      test: wget -qO- 127.0.0.1
    depends_on:
      render: {condition: service_completed_successfully}

volumes:
  site:
