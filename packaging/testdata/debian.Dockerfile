# Stands in for debian:bookworm-slim. Its context is the folder of the tarball that scripts/install-debian-12 makes.
FROM scratch
ADD debian-12.tar /
ENV PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin
