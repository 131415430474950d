# Roadside's configuration. Each section switches one part on; remove those that you do not need.
# Paths start at this file's folder. ${NAME} in a value is filled in from the environment.
# On SIGHUP a server reads its certificates, pins, tokens and allow lists anew. Other changes take a restart.

# A SQLite file, or postgres://user:password@host/database
database: roadside.db

# The listener that your security server calls, over mutual TLS.
xroad:
  listen: 127.0.0.1:8443
  # Upload the certificate to the security server, as an information system TLS certificate.
  certificate: tls.pem
  key: tls.key
  # Export the security server's internal TLS certificate and name it here: [ss.pem].
  # While the list is empty, nobody is let in.
  security_server_certificates: []

# The listener for your own applications and operators. Off loopback it needs certificate and key.
admin:
  listen: 127.0.0.1:8080
  tokens:
    # Roles: viewer sees states, app does the daily work, operator does everything.
    - {name: operator, role: operator, token: NEW_TOKEN}

# EHS: publish the running list of e-voters, at /evoters/v1 and /xroad/v1.
evoters:
  batch_max_size: 1000
  # Who may read it, such as [ee-dev/GOV/70006317/vis3]. While the list is empty, nobody may.
  allow: []
  # An election can take its facts from an IVXV collector.
  # collectors:
  #   - election: RK_2023
  #     address: collector.example:443
  #     server_name: votesorder.ivxv.invalid
  #     root_ca: collector-ca.pem
  #     certificate: collector-client.pem
  #     key: collector-client.key

# VIS3: keep a copy of the running list.
# mirror:
#   security_server: https://ss.example:8443
#   certificate: tls.pem
#   key: tls.key
#   security_server_certificates: [ss.pem]
#   client: ee-dev/GOV/70006317/vis3
#   service: ee-dev/GOV/70006317/ehs/e-votings-running-list
#   interval: 1s

# FAIS: take bulk requests at /bulk/v1, and make their calls to ISSS and ISZR.
# bulk:
#   requesters:
#     - {ovm: "00000000", ais: 1234, client: CZ/GOV/00000000/ais}
#   permissions_file: permissions.csv   # Leave it out to ask ISZR.
#   isss: {url: https://isss.example/sluzby, certificate: fais.pem, key: fais.key, root_ca: ca.pem}
#   iszr: {url: https://iszr.example/publikace, certificate: fais.pem, key: fais.key, root_ca: ca.pem}
#   egon: {listen: 127.0.0.1:8444, certificate: egon.pem, key: egon.key}   # E153, for requesters with certificates.
#   data_box:                           # Requests and replies as data messages.
#     url: https://ws1.datovka-test.gov.cz/DS
#     user: abcdef
#     password: ${ISDS_PASSWORD}
#     seal: {certificate: seal.pem, key: seal.key}
#   max_in_flight: 32                   # M
#   max_in_flight_per_context: 8        # Mk

# helsenorge.no: send and receive health messages over AMQP, with the API at /messaging/v1.
# messaging:
#   broker: {url: "amqps://user:${BROKER_PASSWORD}@broker.example:5671/NAMESPACE"}
#   schemas: xsd                        # A folder with the official MsgHead, AppRec and content schemas.
#   own:
#     - her_id: 900001
#       signing: [{certificate: sign.pem, key: sign.key}]
#       decryption: [{certificate: encrypt.pem, key: encrypt.key}]
#   peers:
#     - {her_id: 900002, signing: [peer-sign.pem], encryption: [peer-encrypt.pem]}
