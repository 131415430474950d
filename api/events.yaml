openapi: 3.0.3
info:
  title: Events
  version: 1.0.0
  license:
    name: MIT
    url: https://opensource.org/license/mit
  description: |
    Learn what has changed, without asking about each thing. One call returns the changes of state of your
    bulk requests, forms and messages, and of the mirror's copies. It can wait for the next one.

    An event holds an id and a state, and no personal data. Fetch the rest from the service's own API.
    You get the events of exactly what you may read there. There are no events about votes.

    The API is on both listeners. Through X-Road, it admits the clients of the bulk, form and messaging
    services. On the admin listener, it takes a token of any role. A response with an `X-Road-Error` header
    comes from a security server, not from this service.
servers:
  - url: /events/v1
security:
  - XRoadClient: []
  - AdminToken: []
tags:
  - name: Events
    description: Following changes with a cursor.
paths:
  /events:
    get:
      operationId: listEvents
      tags: [Events]
      x-role: viewer
      summary: Read the events after a cursor, or wait for one
      description: |
        Call this in a loop, each time with the `cursor` of the last answer: `GET /events?wait=50&cursor=…`.
        Store the cursor once you have dealt with its events, and also when there were none. The call
        changes nothing, so it may be repeated, and any node of an installation takes any node's cursor.

        No event is skipped, and those of one thing come in the order in which they happened. Events are kept
        for 30 days. A cursor that cannot be continued gets a 410. Then take a new one with `start=now`,
        read the state of all that you still wait for, and go on from the new cursor.
      parameters:
        - name: cursor
          in: query
          description: The `cursor` of an earlier answer. Leave it out in the first call.
          schema:
            type: string
            minLength: 1
            maxLength: 200
          example: Zr3kq0v8mJ1xT5cYb7Nw2eHs9uLd4aPf6gRi0oKt3yXn8zBv1mQc5jWe7hU
        - name: start
          in: query
          description: Where a call without a cursor begins. That is at the oldest event that is kept, or now.
          schema:
            type: string
            enum: [oldest, now]
            default: oldest
          example: now
        - name: kind
          in: query
          description: |
            Only events of these kinds, as in `kind=message&kind=form`. The cursor goes past the others.
          schema:
            type: array
            maxItems: 20
            items:
              type: string
              enum: [bulk-request, form, message, mirror, mirror-progress, mirror-resync]
          example: [message]
        - name: wait
          in: query
          description: |
            How many seconds to wait if there is no event yet. The answer comes as soon as there is one.
            The limit keeps the call within the 60 seconds that a security server allows.
          schema:
            type: integer
            format: int32
            minimum: 0
            maximum: 50
            default: 0
          example: 50
        - name: limit
          in: query
          description: The most events in one answer.
          schema:
            type: integer
            format: int32
            minimum: 1
            maximum: 1000
            default: 100
          example: 100
      responses:
        "200":
          description: The next events, oldest first. There are none if the wait ran out, or the node is stopping.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/EventPage"
        "400":
          description: A parameter is wrong. The cause `cursor_invalid` says that the cursor is not whole.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Error"
              example: {code: bad_request, cause: cursor_invalid, message: "cursor: send it exactly as it came"}
        "401":
          description: On the admin listener, the token is missing or unknown.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Error"
              example: {code: unauthorized, cause: token_invalid, message: send one of admin.tokens as a bearer token}
        "403":
          description: The X-Road client may use none of the services that have events.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Error"
              example: {code: forbidden, cause: client_not_allowed, message: the client is not on this service's allow list}
        "410":
          description: |
            The cursor cannot be continued, and events may have been missed. The cause is one of these:

            - `cursor_expired`: events after it are over 30 days old, and have been deleted.
            - `cursor_rolled_back`: the database has been restored to a time before the cursor. Changes that
              you have heard of may be undone.
            - `cursor_unknown`: this database has not made the cursor.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Error"
              example: {code: gone, cause: cursor_expired, message: events after this cursor have been deleted}
        "429":
          description: With the cause `too_many_waits`, 100 of your calls already wait on this node.
          headers:
            Retry-After:
              description: Seconds until the call is worth repeating.
              schema:
                type: integer
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Error"
              example: {code: too_many_requests, cause: too_many_waits, message: 100 of your calls already wait}
        default:
          description: Any other failure, such as 500 or 503. Repeat the call with the same cursor.
          headers:
            Retry-After:
              description: Seconds to wait, if the trouble will pass and Roadside can tell when.
              schema:
                type: integer
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Error"
              example: {code: internal, cause: internal_failure, message: the request failed}
components:
  securitySchemes:
    XRoadClient:
      type: apiKey
      in: header
      name: X-Road-Client
      description: On the X-Road listener, the calling subsystem, exactly once.
    AdminToken:
      type: http
      scheme: bearer
      description: |
        On the admin listener, a token from `admin.tokens` in the configuration. Each operation names the
        least role that it needs in `x-role`: `viewer`, then `app`, then `operator`.
  schemas:
    EventPage:
      type: object
      required: [events, cursor, more]
      properties:
        events:
          type: array
          items:
            $ref: "#/components/schemas/Event"
        cursor:
          type: string
          description: |
            Where the next call goes on. It is safe in a URL. It differs in every answer, so do not compare two.
        more:
          type: boolean
          description: Further events are ready, which `limit` has kept out of this answer.
      example:
        events:
          - {kind: bulk-request, id: 3f6b1c0e-52d7-4a89-9b14-7e0c8d2a6f35, state: processed, at: "2027-01-11T09:00:02Z"}
          - {kind: mirror-progress, id: RK_2027, lastSeqNo: 1200, at: "2027-01-11T09:00:03Z"}
        cursor: Zr3kq0v8mJ1xT5cYb7Nw2eHs9uLd4aPf6gRi0oKt3yXn8zBv1mQc5jWe7hU
        more: false
    Event:
      type: object
      required: [kind, id, at]
      properties:
        kind:
          type: string
          description: |
            What has changed. Pass over a kind or a state that you do not know, since more may come.

            - `bulk-request`: `new`, `accepted`, `processing`, and then `processed` or `rejected`.
            - `form`: `waiting`, and then `answered`, `refused` or `ignored`.
            - `message`: one that you send is `queued`, `sent`, and then `acknowledged`, `rejected` or
              `transport-error`. One that arrives is `received` while it is in the inbox, and then `taken`, or else
              `refused`. A synchronous request is `unanswered` or `answered`.
            - `mirror`: the state of an election's copy, such as `following`, `failing` or `ended`.
            - `mirror-progress`: the copy has a new `lastSeqNo`. Each replaces the election's one before it.
            - `mirror-resync`: `running`, `failed` or `finished`. After the last, earlier facts may have changed.
        id:
          type: string
          description: The id that the service's own API takes. For the mirror's kinds it is the election's name.
        state:
          type: string
          description: The state that the thing has entered. Every kind but `mirror-progress` has one.
        lastSeqNo:
          type: integer
          format: int64
          description: For `mirror-progress`, the last sequence number in the copy.
        at:
          type: string
          format: date-time
          description: When the change was made, by the database's clock. Go by the events' order, not by this time.
    Error:
      type: object
      required: [code, message]
      properties:
        code:
          type: string
          description: The class of the error, which follows the status, such as `bad_request` or `gone`.
        cause:
          type: string
          description: |
            A stable word for the cause, such as `cursor_expired`. More may come, so go by `code` when you meet
            one that you do not know.
        message:
          type: string
          description: The cause, for people. Its wording may change, and it holds no personal data.
        details:
          type: array
          description: What is wrong with each parameter.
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
          description: The position in a list, from 1.
        field:
          type: string
          description: The parameter's name.
        message:
          type: string
          description: What is wrong with it.
