# openapi-python-client leaves out a body whose type it does not know. These are bytes.
content_type_overrides:
  "*/*": application/octet-stream
  application/pdf: application/octet-stream
  application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: application/octet-stream
  application/xml: application/octet-stream
  text/csv: application/octet-stream
# Nobody edits the generated code, so it is not formatted.
post_hooks: []
