# Redocly's recommended rules, with every warning an error. None is turned off.
extends: [recommended-strict]
telemetry: off
