{{template "head" .}}

# Send and receive health messages, with the API at /messaging/v1 on the admin listener.
messaging:
  broker:
    # The broker, as "amqps://USER:${BROKER_PASSWORD}@HOST:5671/NAMESPACE". RabbitMQ 3 needs its plug-in
    # rabbitmq_amqp1_0, and roadside messaging topology prints the queues for a broker of your own.
    url: FILL_IN
  # A folder with the official XSDs of MsgHead, AppRec and each content that you take. See docs/messaging.md.
  schemas: FILL_IN
  trust:
    # The files of the root certificates of the health network's authorities.
    roots: [FILL_IN]
    # The authorities between those and the parties' certificates, unless each certificate's file has its chain.
    # intermediates: [issuing-ca.pem]
  # One entry for each party that you act for.
  own:
    - # Your HER-id, the number under which the Address Registry has you.
      her_id: FILL_IN
      signing:
        - # The file of your signing certificate, whose key usage is non-repudiation.
          certificate: FILL_IN
          # The file of that certificate's private key.
          key: FILL_IN
      decryption:
        - # The file of your encryption certificate, whose key usage is key encipherment.
          certificate: FILL_IN
          # The file of that certificate's private key.
          key: FILL_IN
  # One entry for each party that you exchange messages with, unless a registry section looks them up.
  peers:
    - # The peer's HER-id.
      her_id: FILL_IN
      # The file of the peer's signing certificate.
      signing: [FILL_IN]
      # The file of the peer's encryption certificate.
      encryption: [FILL_IN]
