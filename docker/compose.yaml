# A lab server. It needs POSTGRES_PASSWORD in docker/.env: see docs/server.md.
name: ivportal

x-portal: &portal
  build:
    context: ..
    dockerfile: docker/Dockerfile
  restart: unless-stopped
  init: true
  environment:
    DATABASE_URL: postgres://ivportal:${POSTGRES_PASSWORD:?set it in docker/.env}@postgres/ivportal
    CELERY_BROKER_URL: redis://redis/0
    IVPORTAL_URL: ${IVPORTAL_URL:-}
    IVPORTAL_TIME_ZONE: ${IVPORTAL_TIME_ZONE:-UTC}
    IVPORTAL_JOB_TIME_LIMIT: ${IVPORTAL_JOB_TIME_LIMIT:-}
    # The proxy comes through Docker's gateway, whose address varies. Only this machine can.
    IVPORTAL_PROXY: "*"
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_healthy

services:
  web:
    <<: *portal
    command: [ivportal, serve, --host, 0.0.0.0]
    ports:
      - 127.0.0.1:8000:8000
    volumes:
      - data:/data
    # It turns unhealthy without a worker too, so this is also the workers' check.
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request; urllib.request.urlopen("http://127.0.0.1:8000/health/")
      interval: 15s
      timeout: 10s
      start_period: 2m

  worker:
    <<: *portal
    command: [ivportal, worker]
    deploy:
      replicas: 2

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: ivportal
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in docker/.env}
    shm_size: 256mb
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP: while the database is being made, it answers on its socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, ivportal]
      interval: 5s
      retries: 12

  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, ""] # jobs are kept in the database, so it needs no volume
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

volumes:
  data:
  postgres:
