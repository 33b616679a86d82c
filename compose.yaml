# Perkline on PostgreSQL. Put POSTGRES_PASSWORD, of letters and digits, in a file called .env beside this one.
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
