# One hub on PostgreSQL. Put SOKUHO_PREFECTURE, POSTGRES_PASSWORD (letters and digits) and any other setting in .env.
services:
  hub:
    build: .
    init: true
    restart: unless-stopped
    stop_grace_period: 30s
    env_file: .env
    environment:
      SOKUHO_PREFECTURE: ${SOKUHO_PREFECTURE:?set it in .env}
      SOKUHO_DATABASE_URL: postgresql://sokuho:${POSTGRES_PASSWORD:?set it in .env}@database/sokuho
    ports: ["127.0.0.1:8000:8000"] # a TLS proxy goes in front: docs/how-to/deployment.md
    volumes: ["hub:/data"]
    depends_on:
      database: { condition: service_healthy }

  database:
    image: postgres:17
    restart: unless-stopped
    shm_size: 256mb
    # Failed statements and rows may quote personal data.
    command: ["postgres", "-c", "log_min_error_statement=panic", "-c", "log_error_verbosity=terse"]
    environment:
      POSTGRES_USER: sokuho
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "sokuho"]
      interval: 2s
      retries: 30

volumes:
  hub:
  database:
