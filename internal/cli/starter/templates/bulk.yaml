{{template "head" .}}

{{template "xroad" .}}

# FAIS: take bulk requests at /bulk/v1, and make their calls to ISSS and ISZR.
bulk:
  # One entry for each system that may send requests.
  requesters:
    - # The id of the public authority (OVM), in quotes, such as "99999994".
      ovm: FILL_IN
      # The number of its information system (AIS), such as 1234.
      ais: FILL_IN
      # The X-Road client that acts for that system, such as CZ/GOV/99999994/ais.
      client: FILL_IN
  isss:
    # The address of ISSS, the bus between the agendas, as an https URL.
    url: FILL_IN
    # The file of the certificate with which your system logs in to ISSS.
    certificate: FILL_IN
    # The file of that certificate's private key.
    key: FILL_IN
    # root_ca: ca.pem
  iszr:
    # The address of ISZR, the interface of the basic registers, as an https URL.
    url: FILL_IN
    # The file of the certificate with which your system logs in to ISZR.
    certificate: FILL_IN
    # The file of that certificate's private key.
    key: FILL_IN
    # root_ca: ca.pem
