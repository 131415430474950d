openapi: 3.0.3
info:
  title: Bulk requests, monitoring
  version: 1.0.0
  license:
    name: MIT
    url: https://opensource.org/license/mit
  description: API pro provozní monitoring. The design names the address and the content; the JSON is Roadside's own.
servers:
  - url: /IszrFaisHPMon
security:
  - AdminToken: []
tags:
  - name: Monitoring
    description: What a control desk watches.
paths:
  /Full:
    get:
      tags: [Monitoring]
      operationId: getMonitor
      x-role: viewer
      x-log-failures-only: true
      summary: Show the links, the queues and the counts
      description: Whether ISSS and ISZR answer, what waits in each context, and how many requests are in each state.
      responses:
        "200":
          description: The state of all nodes together.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Monitor"
        "401":
          $ref: "#/components/responses/Unauthorized"
        default:
          $ref: "#/components/responses/Failure"
components:
  securitySchemes:
    AdminToken:
      type: http
      scheme: bearer
      description: |
        A token from `admin.tokens` in the configuration. Each operation names the least role that
        it needs in `x-role`: `viewer`, then `app`, then `operator`.
  responses:
    Unauthorized:
      description: The bearer token is missing or unknown.
      headers:
        WWW-Authenticate:
          description: Names the scheme, which is `Bearer`.
          schema:
            type: string
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: unauthorized, cause: token_invalid, message: send an admin token as a bearer token}
    Failure:
      description: "Any other failure: 400 for a malformed path or header, 413 for a body over the limit, 500 or 503."
      headers:
        Retry-After:
          description: Seconds to wait, if the trouble will pass and Roadside can tell when.
          schema:
            type: integer
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: internal, cause: internal_failure, message: the request failed; the cause is in the log}
  schemas:
    Error:
      type: object
      required: [code, message]
      properties:
        code:
          type: string
          description: The status as a word, such as `bad_request`, `not_found` or `conflict`.
        cause:
          type: string
          description: |
            A stable word for the cause, such as `client_not_allowed`. The manual's page on errors lists them.
            More may come, so go by `code` when you meet one that you do not know.
        message:
          type: string
          description: The cause, for people. Its wording may change, and it holds no personal data.
        details:
          type: array
          description: The values at fault.
          x-go-type-skip-optional-pointer: false
          items:
            $ref: "#/components/schemas/Detail"
    Detail:
      type: object
      description: A finding about one value.
      required: [message]
      properties:
        row:
          type: integer
          format: int64
          description: The position in the array or the file, from 1.
        field:
          type: string
          description: The name of the parameter, the header, the key or the column.
        message:
          type: string
          description: What is wrong with it.
    Monitor:
      type: object
      required: [links, queues, requests, inFlight, maxInFlight]
      properties:
        links:
          type: array
          items:
            $ref: "#/components/schemas/Link"
          description: FAIS to ISSS, and FAIS to ISZR. While one is down, everything is paused.
        queues:
          type: array
          items:
            $ref: "#/components/schemas/Queue"
          description: The contexts with unfinished requests, a pause or a limit of their own.
        requests:
          $ref: "#/components/schemas/RequestCounts"
        inFlight:
          type: integer
          description: Calls under way (P).
        maxInFlight:
          type: integer
          description: Their limit (M).
        load:
          type: integer
          description: The load that the back end last reported (I).
        maxLoad:
          type: integer
          description: Its limit (Imax), if one is set.
      example:
        inFlight: 16
        maxInFlight: 32
        links: [{name: ISSS, available: true}, {name: ISZR, available: true}]
        queues:
          - context: X999.Firma
            waiting: 328
            inFlight: 16
            maxInFlight: 16
            oldestAt: "2026-03-02T08:00:00Z"
            newestAt: "2026-03-02T08:00:00Z"
            pausedByOperator: false
            publisher: {name: X999.Firma, available: true}
        requests: {new: 0, accepted: 0, processing: 1, processed: 3, rejected: 1}
    Link:
      type: object
      description: A link counts as available until a call shows otherwise.
      required: [name, available]
      properties:
        name:
          type: string
        available:
          type: boolean
        state:
          type: string
          description: |
            Only for ISSS and ISZR: `up`, `down`, `not-configured` or `not-tried-yet`. Later releases may add more.
        downSince:
          type: string
          format: date-time
        cause:
          type: string
        nextProbeAt:
          type: string
          format: date-time
      example: {name: ISSS, available: true, state: up}
    Queue:
      type: object
      required: [context, publisher, pausedByOperator, waiting, inFlight, maxInFlight]
      properties:
        context:
          type: string
        publisher:
          $ref: "#/components/schemas/Link"
        pausedByOperator:
          type: boolean
        waiting:
          type: integer
          format: int64
          description: Items without a result.
        inFlight:
          type: integer
          description: Calls under way (Pk).
        maxInFlight:
          type: integer
          description: Their limit (Mk).
        oldestAt:
          type: string
          format: date-time
          description: When the oldest unfinished request was received.
        newestAt:
          type: string
          format: date-time
          description: When the newest was.
    RequestCounts:
      type: object
      description: Requests by state, purged ones included.
      required: [new, accepted, rejected, processing, processed]
      properties:
        new:
          type: integer
          format: int64
        accepted:
          type: integer
          format: int64
        rejected:
          type: integer
          format: int64
        processing:
          type: integer
          format: int64
        processed:
          type: integer
          format: int64
