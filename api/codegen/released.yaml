# What the contracts have declared since the release, and the generator must not see.
#
# A header would turn a released response type into a struct of a body and headers. A status would move its
# answers from a client's JSONDefault, where programs look for them, to a field of their own.
overlay: 1.0.0
info:
  title: Keep the released Go API
  version: 1.0.0
actions:
  - target: $.components.responses.Unauthorized.headers
    remove: true
  - target: $.components.responses.Failure.headers
    remove: true
  - target: $.paths['/calls'].post.responses['502']
    remove: true
  - target: $.paths['/calls'].post.responses['504']
    remove: true
  # A body of any type also names one type, since openapi-generator's Java client cannot send a file without one.
  - target: $.paths.*.*.requestBody.content['application/octet-stream']
    remove: true
  - target: $.paths['/messages'].post.requestBody.content['application/xml']
    remove: true
  - target: $.paths['/calls'].post.requestBody.content['application/xml']
    remove: true
  - target: $.paths['/check'].post.requestBody.content['application/xml']
    remove: true
