# The node of compose.yaml. setup.sh makes the files under /secrets, and the variables.

database: postgres://roadside@postgres:5432/roadside?sslmode=verify-full&sslrootcert=/secrets/roadside/postgres.pem&passfile=/secrets/roadside/pgpass

# A published port does not reach a container's loopback, and off loopback both listeners need TLS.
xroad:
  listen: 0.0.0.0:8443
  certificate: /secrets/roadside/tls.pem
  key: /secrets/roadside/tls.key
  # With this one's key, curl can play the security server. Replace it with your own server's certificate.
  security_server_certificates: [/secrets/roadside/trial-security-server.pem]

admin:
  listen: 0.0.0.0:8080
  certificate: /secrets/roadside/tls.pem
  key: /secrets/roadside/tls.key
  tokens:
    - {name: operator, role: operator, token: "${ROADSIDE_ADMIN_TOKEN}"}

evoters:
  allow: [DEMO/GOV/10000002/vis3]

# Two invented parties, so that one node can send a letter and receive it.
messaging:
  broker:
    url: amqps://roadside:${BROKER_PASSWORD}@rabbitmq:5671/ROADSIDE
    root_ca: /secrets/roadside/rabbitmq.pem
  own:
    - her_id: 900001
      signing: &clinic [{certificate: /secrets/roadside/clinic.pem, key: /secrets/roadside/clinic.key}]
      decryption: *clinic
    - her_id: 900002
      signing: &portal [{certificate: /secrets/roadside/portal.pem, key: /secrets/roadside/portal.key}]
      decryption: *portal
