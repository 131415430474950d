{{template "head" .}}

{{template "xroad" .}}

# EHS: publish the running list of e-voters, at /evoters/v1 and /xroad/v1.
evoters:
  # The X-Road clients that may read the list, such as ee-dev/GOV/70006317/vis3.
  allow: [FILL_IN]
