# oapi-codegen's settings for a client alone, which needs no web framework.
generate:
  models: true
  client: true
compatibility:
  always-prefix-enum-values: true
output-options:
  name-normalizer: ToCamelCaseWithInitialisms
  overlay:
    path: overlay.yaml
    strict: false
