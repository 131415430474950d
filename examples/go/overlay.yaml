# Some contracts name types in Roadside's own gen/, which would bring its servers into your program.
overlay: 1.0.0
info:
  title: Generate every type
  version: 1.0.0
actions:
  - target: $..['x-go-type']
    remove: true
  - target: $..['x-go-type-import']
    remove: true
