{{template "head" .}}

{{template "xroad" .}}

# Remove whichever of publish and consume you do not need.
gateway:
  # Your own services, on X-Road. Register each by https://HOST:8443/BASE/openapi.yaml.
  publish:
    - # The service's path on the X-Road listener, such as /pets/v1.
      base: FILL_IN
      # The file of your back end's OpenAPI description.
      description: FILL_IN
      # The URL of your back end, such as http://127.0.0.1:3000/api.
      backend: FILL_IN
      # The X-Road clients that may call it, such as ee-dev/GOV/70006317/portal.
      allow: [FILL_IN]
  # A proxy through which your own programs call X-Road in plain HTTP, at http://127.0.0.1:8090/NAME/.
  consume:
    listen: 127.0.0.1:8090
    # The URL of your own security server, such as https://ss.example:8443.
    security_server: FILL_IN
    # Your subsystem on X-Road, such as ee-dev/GOV/70006317/portal.
    client: FILL_IN
    # A name for each service that you call, such as {pets: ee-dev/GOV/70006317/zoo/pets}.
    services: FILL_IN
