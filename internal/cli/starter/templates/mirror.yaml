{{template "head" .}}

{{.OwnIdentity -}}
# VIS3: keep a copy of the running list of e-voters.
mirror:
  # The URL of your own security server, such as https://ss.example:8443.
  security_server: FILL_IN
  # Your subsystem on X-Road, such as ee-dev/GOV/70006317/vis3.
  client: FILL_IN
  # The provider's service, such as ee-dev/GOV/70006317/ehs/e-votings-running-list.
  # Ask the provider for its code: one that has only the draft's dialect offers e-voters-running-list.
  service: FILL_IN
  # Upload the certificate to the security server, as an information system TLS certificate.
  certificate: tls.pem
  key: tls.key
  # Export the security server's internal TLS certificate, and name its file, such as ss.pem.
  security_server_certificates: [FILL_IN]
