FROM rust:1-bookworm AS build
RUN rustup target add wasm32-unknown-unknown
WORKDIR /source
COPY . .
RUN make dist

FROM debian:bookworm-slim
# For TLS to PostgreSQL, mail, webhooks, billing and S3.
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /source/dist/perkline /usr/local/bin/
RUN useradd --system --uid 10001 perkline && install -d -o perkline -m 700 /data
USER perkline
WORKDIR /data
ENV PERKLINE_DATA_DIR=/data PERKLINE_LISTEN=0.0.0.0:3000
VOLUME /data
EXPOSE 3000
ENTRYPOINT ["perkline"]
CMD ["serve"]
