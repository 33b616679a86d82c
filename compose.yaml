# Perkline on PostgreSQL. Put POSTGRES_PASSWORD, of letters and digits, in a file called .env beside this one,
# with any other settings from docs/operations.md.
services:
  perkline:
    build: .
    restart: unless-stopped
    stop_grace_period: 30s
    ports:
      - 127.0.0.1:3000:3000
    environment:
      DATABASE_URL: postgres://perkline:${POSTGRES_PASSWORD:?put it in .env}@database/perkline
      PERKLINE_PUBLIC_URL: ${PERKLINE_PUBLIC_URL:-http://127.0.0.1:3000}
      # Each of these is passed on from .env or the shell, if it is set there.
      PERKLINE_ALLOW_PRIVATE_TARGETS:
      PERKLINE_DATABASE_TIMEOUT:
      PERKLINE_DEMO:
      PERKLINE_FILE_STORE:
      PERKLINE_IDLE_SECONDS:
      PERKLINE_LOG:
      PERKLINE_LOG_FORMAT:
      PERKLINE_MAIL_FROM:
      PERKLINE_MCP_ORIGINS:
      PERKLINE_METRICS_TOKEN:
      PERKLINE_SMTP_URL:
      PERKLINE_TRUSTED_PROXIES:
      # For certificates of your own, in a file that you mount.
      SSL_CERT_FILE:
      # For a file store on S3.
      AWS_ACCESS_KEY_ID:
      AWS_ALLOW_HTTP:
      AWS_ENDPOINT:
      AWS_REGION:
      AWS_SECRET_ACCESS_KEY:
      AWS_SESSION_TOKEN:
      AWS_TIMEOUT:
    volumes:
      - files:/data
    depends_on:
      database:
        condition: service_healthy

  database:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: perkline
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?put it in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, perkline]
      interval: 2s
      retries: 30

volumes:
  files:
  database:
