{{template "head" .}}

{{template "xroad" .}}

# FAIS: answer forms with sealed extracts from the basic registers. It needs libxslt (Debian: libxslt1.1).
forms:
  # The id of your authority (OVM), in quotes, such as "99999994". The registers are read in its name.
  ovm: FILL_IN
  # The number of your information system (AIS), such as 1234.
  ais: FILL_IN
  # The code of the agenda under which the registers are read, such as A123.
  agenda: FILL_IN
  # The code of the activity within that agenda, such as CR1234.
  activity: FILL_IN
  iszr:
    # The address of ISZR, the interface of the basic registers, as an https URL.
    url: FILL_IN
    # The file of the certificate with which your system logs in to ISZR.
    certificate: FILL_IN
    # The file of that certificate's private key.
    key: FILL_IN
    # root_ca: ca.pem
  seal:
    # The file of your electronic seal's certificate.
    certificate: FILL_IN
    # The file of the seal's private key. For an HSM, write pkcs11 in the place of key.
    key: FILL_IN
    time_stamp:
      # The URL of your time-stamp service (RFC 3161).
      url: FILL_IN
      # root_ca: tsa-ca.pem
  # The X-Road clients that may order public extracts, such as CZ/GOV/99999994/ais.
  allow: [FILL_IN]
  # To take people's forms from a data box too:
  # data_box: {url: "https://ws1.datovka-test.gov.cz/DS", user: abcdef, password: "${ISDS_PASSWORD}"}
