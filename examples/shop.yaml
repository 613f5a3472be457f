# fred provision shop -f shop.yaml
services:
  db:
    image: postgres:15
    env:
      POSTGRES_PASSWORD: change-me
    health_check:
      test: [CMD, pg_isready, -h, 127.0.0.1]
    stop_grace_period: 60s

  cache:
    image: redis:7
    health_check:
      test: [CMD, redis-cli, ping]

  web:
    image: nginxinc/nginx-unprivileged
    ports:
      8080/tcp: {ingress: true}
    health_check:
      test: [CMD, curl, -fs, http://127.0.0.1:8080/]
    depends_on:
      db: {condition: service_healthy}
      cache: {condition: service_started}
