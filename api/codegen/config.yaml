# oapi-codegen's settings for every contract. The package and the output file come from api/generate_*.go.
generate:
  models: true
  gin-server: true
  strict-server: true
  client: true
compatibility:
  always-prefix-enum-values: true
output-options:
  name-normalizer: ToCamelCaseWithInitialisms
  prefer-skip-optional-pointer-on-container-types: true
  user-templates:
    imports.tmpl: codegen/imports.tmpl
  overlay:
    path: codegen/released.yaml
    strict: false
