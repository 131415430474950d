# Build from the project's top folder: docker build -f docker/Dockerfile -t roadside .

# Both stages are the same Debian release, because cgo links the binary against its libc.
FROM golang:1.26-bookworm AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION=""
RUN CGO_ENABLED=1 go build -trimpath -ldflags "-s -w -X main.release=$VERSION" -o /roadside ./cmd/roadside

FROM debian:bookworm-slim
# libxml2 and libxslt are loaded at run time, curl is for the health check, and openssl for the compose file's keys.
RUN apt-get update \
 && apt-get install -y --no-install-recommends ca-certificates curl libxml2 libxslt1.1 openssl \
 && rm -rf /var/lib/apt/lists/* \
 && groupadd --gid 10001 roadside \
 && useradd --uid 10001 --gid 10001 --home-dir /var/lib/roadside --no-create-home --shell /usr/sbin/nologin roadside \
 && install -d -m 700 -o roadside -g roadside /var/lib/roadside \
 && install -d /etc/roadside
COPY --from=build /roadside /usr/local/bin/roadside

# By number, so that an orchestrator can tell that it is not root.
USER 10001:10001
# Every command finds roadside.yaml here.
WORKDIR /etc/roadside
VOLUME /var/lib/roadside
EXPOSE 8080 8443

# The probe stays on loopback and sends no secret, so the certificate need not name that address.
ENV ROADSIDE_HEALTH_URL=https://127.0.0.1:8080/readyz
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
  CMD curl --fail --silent --show-error --insecure --noproxy '*' --max-time 4 "$ROADSIDE_HEALTH_URL" || exit 1

ENTRYPOINT ["roadside"]
CMD ["serve"]
