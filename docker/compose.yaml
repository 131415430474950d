# Roadside on PostgreSQL and RabbitMQ, for trying out: docker compose up --build --detach
# docs/install.md has the next steps.
name: roadside

services:
  # Makes the keys, passwords and queue definitions, and exits.
  setup:
    build: &build
      context: ..
      dockerfile: docker/Dockerfile
    # Root, to hand each volume to the user of its image.
    user: "0:0"
    network_mode: none
    entrypoint: [sh, /setup.sh]
    environment:
      ROADSIDE_OWNER: "10001:10001"
      POSTGRES_OWNER: "999:999"
      RABBITMQ_OWNER: "999:999"
    healthcheck:
      disable: true
    volumes:
      - ./setup.sh:/setup.sh:ro
      - ./roadside.yaml:/etc/roadside/roadside.yaml:ro
      - roadside-secrets:/secrets/roadside
      - postgres-secrets:/secrets/postgres
      - rabbitmq-secrets:/secrets/rabbitmq

  postgres:
    image: postgres:15-bookworm
    command: [postgres, -c, ssl=on, -c, ssl_cert_file=/secrets/postgres/tls.pem, -c, ssl_key_file=/secrets/postgres/tls.key]
    environment:
      POSTGRES_USER: roadside
      POSTGRES_DB: roadside
      POSTGRES_PASSWORD_FILE: /secrets/postgres/password
    healthcheck:
      # Over TCP: while the image makes the database, only its socket answers.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=roadside]
      interval: 5s
      retries: 24
    restart: unless-stopped
    depends_on: &after-setup
      setup:
        condition: service_completed_successfully
    volumes:
      - postgres-secrets:/secrets/postgres:ro
      - postgres-data:/var/lib/postgresql/data

  rabbitmq:
    image: rabbitmq:3.10
    # A node finds its data by its host name.
    hostname: rabbitmq
    healthcheck:
      # rabbitmq-diagnostics, run as root during the first start, could make a cookie that the node cannot read.
      test: [CMD, bash, -c, "exec 3<>/dev/tcp/127.0.0.1/5671"]
      interval: 5s
      retries: 36
    restart: unless-stopped
    depends_on: *after-setup
    volumes:
      - ./rabbitmq.conf:/etc/rabbitmq/rabbitmq.conf:ro
      - ./enabled_plugins:/etc/rabbitmq/enabled_plugins:ro
      - rabbitmq-secrets:/secrets/rabbitmq:ro
      - rabbitmq-data:/var/lib/rabbitmq

  roadside:
    build: *build
    # The secrets do not exist until setup has run, so env_file cannot bring them.
    entrypoint: [sh, -c, "set -a && . /secrets/roadside/roadside.env && exec roadside serve"]
    ports:
      - "127.0.0.1:8080:8080"
      - "127.0.0.1:8443:8443"
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    # Requests under way get 15 s.
    stop_grace_period: 30s
    restart: unless-stopped
    depends_on:
      postgres:
        condition: service_healthy
      rabbitmq:
        condition: service_healthy
    volumes:
      - ./roadside.yaml:/etc/roadside/roadside.yaml:ro
      - ./letter.xml:/etc/roadside/letter.xml:ro
      - roadside-secrets:/secrets/roadside:ro

volumes:
  roadside-secrets:
  postgres-secrets:
  rabbitmq-secrets:
  postgres-data:
  rabbitmq-data:
