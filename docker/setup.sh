#!/bin/sh
# Makes the secrets of compose.yaml once, and the queue definitions at every start.
# Each service has a volume of its own, so that none holds another's key.
set -eu
umask 077
roadside=/secrets/roadside
postgres=/secrets/postgres
rabbitmq=/secrets/rabbitmq

# certificate PATH NAME EXTENSION writes PATH.key and a self-signed PATH.pem.
certificate() {
  openssl genpkey -quiet -algorithm RSA -pkeyopt rsa_keygen_bits:2048 -out "$1.key"
  openssl req -x509 -key "$1.key" -out "$1.pem" -days 3650 -subj "/CN=$2" -addext "$3"
}

# tls_certificate PATH HOST
tls_certificate() { certificate "$1" "$2" "subjectAltName=DNS:$2,DNS:localhost,IP:127.0.0.1"; }

make_secrets() {
  tls_certificate "$roadside/tls" roadside
  tls_certificate "$roadside/trial-security-server" trial-security-server
  tls_certificate "$postgres/tls" postgres
  tls_certificate "$rabbitmq/tls" rabbitmq
  cp "$postgres/tls.pem" "$roadside/postgres.pem"
  cp "$rabbitmq/tls.pem" "$roadside/rabbitmq.pem"
  for party in clinic portal; do
    certificate "$roadside/$party" "$party (trial)" "keyUsage=critical,nonRepudiation,keyEncipherment"
  done

  openssl rand -hex 24 >"$postgres/password"
  echo "*:*:*:roadside:$(cat "$postgres/password")" >"$roadside/pgpass"

  broker_password=$(openssl rand -hex 24)
  mkdir -p "$rabbitmq/definitions"
  cat >"$rabbitmq/definitions/2-user.json" <<END
{
  "users": [{"name": "roadside", "password": "$broker_password", "tags": ""}],
  "permissions": [{"user": "roadside", "vhost": "/", "configure": ".*", "write": ".*", "read": ".*"}]
}
END

  # Written last: its presence says that all the rest is there.
  printf 'ROADSIDE_ADMIN_TOKEN=%s\nBROKER_PASSWORD=%s\n' "$(openssl rand -hex 24)" "$broker_password" >"$roadside/roadside.env"
}

[ -s "$roadside/roadside.env" ] || make_secrets

set -a
# shellcheck source=/dev/null
. "$roadside/roadside.env"
roadside messaging topology --config /etc/roadside/roadside.yaml >"$rabbitmq/definitions/1-queues.json"

chown -R "$ROADSIDE_OWNER" "$roadside"
chown -R "$POSTGRES_OWNER" "$postgres"
chown -R "$RABBITMQ_OWNER" "$rabbitmq"
