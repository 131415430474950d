# Stands in for golang:1.26-bookworm. The test mounts this machine's Go and its two caches, and passes its flags,
# so that nothing is downloaded or compiled twice.
FROM debian:bookworm-slim
RUN apt-get update && apt-get install -y --no-install-recommends gcc libc6-dev
ARG GOFLAGS
ARG CGO_CFLAGS
ENV PATH=/go/GOROOT/bin:$PATH GOMODCACHE=/go/GOMODCACHE GOCACHE=/go/GOCACHE GOPROXY=off GOTOOLCHAIN=local
ENV GOFLAGS=$GOFLAGS CGO_CFLAGS=$CGO_CFLAGS
