openapi: 3.0.3
info:
  title: Roadside messaging bridge
  description: |
    Sends and receives health messages over the AMQP profile of helsenorge.no (HITS 1216:2018). Post a MsgHead 1.2
    document, and Roadside signs, encrypts, sends and tracks it. What arrives is checked, stored, acknowledged
    with an AppRec, and offered in the inbox.

    Through X-Road a client needs no token. It sees the HER-ids that list it under `clients` or `operators`, and
    the operations with the role `operator` need the latter. On the admin listener a token's role decides.
  version: 1.0.0
  license:
    name: MIT
    url: https://opensource.org/license/mit
servers:
  - url: /messaging/v1
security:
  - AdminToken: []
  - XRoadClient: []
  # The first release left X-Road's header to the caller, and clients that were generated from it still do.
  - {}
tags:
  - name: Sending
    description: Check a document, and send it.
  - name: Receiving
    description: Read the inbox, and take each message out of it.
  - name: Messages
    description: Find a message of either direction, with its history and its document.
  - name: Follow-up
    description: Deal with messages that were rejected, undelivered or never answered.
  - name: Dead letters
    description: Messages that arrived, but could not be processed.
  - name: Operation
    description: Links to the broker, certificates and purging.
paths:
  /messages:
    post:
      tags: [Sending]
      operationId: sendMessage
      x-role: app
      summary: Send a document
      description: |
        The document is validated, stored, and sent in the background. A repeat is safe: the same document, or the
        same Idempotency-Key, returns the first message.

        A used MsgId with other content is a conflict, unless each sending of that message has been refused with a
        transport error, or never left. Then the mended document takes its place and is sent under a new AMQP id.
      parameters:
        - $ref: "#/components/parameters/FromHerId"
        - $ref: "#/components/parameters/ToHerId"
        - $ref: "#/components/parameters/Action"
        - $ref: "#/components/parameters/Properties"
        - name: Idempotency-Key
          in: header
          description: Your own name for this sending.
          schema:
            type: string
            minLength: 1
            maxLength: 200
            pattern: "^[ -~]+$"
            x-want: printable ASCII characters
      requestBody:
        required: true
        description: The document as XML, in the encoding that it declares. It is taken byte for byte.
        content:
          "*/*":
            schema:
              type: string
              format: binary
          application/xml:
            schema:
              type: string
              format: binary
      responses:
        "200":
          description: It is a repeat.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Message"
        "202":
          description: It is stored, and will be sent.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Message"
        "400":
          $ref: "#/components/responses/BadRequest"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        "409":
          $ref: "#/components/responses/Conflict"
        default:
          $ref: "#/components/responses/Failure"
    get:
      tags: [Messages]
      operationId: searchMessages
      x-role: viewer
      summary: Search the messages, newest first
      description: All the filters given must match. Pass `next` as `before` for the next page.
      parameters:
        - name: id
          in: query
          description: Our id, the document's MsgId, or an AMQP id.
          schema:
            type: string
            maxLength: 200
        - $ref: "#/components/parameters/OnlyDirection"
        - name: state
          in: query
          description: Only this state.
          schema:
            $ref: "#/components/schemas/State"
        - name: followUp
          in: query
          description: Only those that need attention for this reason.
          schema:
            $ref: "#/components/schemas/FollowUp"
        - name: peerHerId
          in: query
          description: Only with this other party.
          schema:
            type: integer
            format: int32
            minimum: 1
        - name: function
          in: query
          description: Only this message function.
          schema:
            type: string
            maxLength: 200
        - name: from
          in: query
          description: Stored at or after this time.
          schema:
            type: string
            format: date-time
        - name: to
          in: query
          description: Stored before this time.
          schema:
            type: string
            format: date-time
        - $ref: "#/components/parameters/HerId"
        - $ref: "#/components/parameters/Before"
        - $ref: "#/components/parameters/Limit"
      responses:
        "200":
          description: A page.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Messages"
        "400":
          $ref: "#/components/responses/BadRequest"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        default:
          $ref: "#/components/responses/Failure"
  /messages/dismiss:
    post:
      tags: [Follow-up]
      operationId: dismissMessages
      x-role: app
      summary: Note that messages have been dealt with
      description: |
        For those that are rejected, undelivered or overdue. Each keeps its state, and is no longer a concern unless it
        meets new trouble. The audit trail has who did it. A repeat changes nothing.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/MessageSelection"
      responses:
        "200":
          description: What came of each. One that is refused does not stop the others.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/MessageOutcomes"
        "400":
          $ref: "#/components/responses/BadRequest"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        default:
          $ref: "#/components/responses/Failure"
  /messages/resend:
    post:
      tags: [Follow-up]
      operationId: resendMessages
      x-role: app
      summary: Resend many messages
      description: |
        Each is resent as by `resendMessage`. An overdue message may well have arrived, and not every receiver knows a
        duplicate, so ask before you resend those.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/MessageSelection"
      responses:
        "200":
          description: What came of each. One that is refused does not stop the others.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/MessageOutcomes"
        "400":
          $ref: "#/components/responses/BadRequest"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        default:
          $ref: "#/components/responses/Failure"
  /messages/{messageId}:
    get:
      tags: [Messages]
      operationId: getMessage
      x-role: app
      summary: Get a message with its history
      description: The history has each change of state, with the codes of an AppRec or a transport error.
      parameters:
        - $ref: "#/components/parameters/MessageId"
      responses:
        "200":
          description: The message.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/MessageDetail"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        default:
          $ref: "#/components/responses/Failure"
  /messages/{messageId}/document:
    get:
      tags: [Messages]
      operationId: getDocument
      x-role: app
      summary: Get a message's document
      description: |
        The XML byte for byte, in the encoding that it declares. Reading it leaves the message in the inbox.
      parameters:
        - $ref: "#/components/parameters/MessageId"
      responses:
        "200":
          description: The bytes that were posted, or that the sender signed.
          content:
            application/xml:
              schema:
                type: string
                format: binary
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        "410":
          $ref: "#/components/responses/Gone"
        default:
          $ref: "#/components/responses/Failure"
  /messages/{messageId}/resend:
    post:
      tags: [Follow-up]
      operationId: resendMessage
      x-role: app
      summary: Send the same document once more
      description: |
        For a message with a transport error, or an overdue one. It keeps its MsgId and gets a new AMQP id. An
        identical document is resent only once. For an incoming message whose AppRec met a transport error, this
        resends the AppRec.
      parameters:
        - $ref: "#/components/parameters/MessageId"
      responses:
        "202":
          description: It will be sent.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Message"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        "409":
          $ref: "#/components/responses/Conflict"
        "410":
          $ref: "#/components/responses/Gone"
        default:
          $ref: "#/components/responses/Failure"
  /messages/{messageId}/withdraw:
    post:
      tags: [Sending]
      operationId: withdrawMessage
      x-role: app
      summary: Take a queued message out of the outbox
      description: |
        It gets the state `transport-error` with the code `withdrawn`, whose text says whether an attempt may have
        reached the peer all the same. It counts as dismissed, and can be resent. A message that has a transport error
        already is left as it is.
      parameters:
        - $ref: "#/components/parameters/MessageId"
      responses:
        "200":
          description: No further attempt will be made.
          content:
            application/json:
              schema:
                type: object
                required: [message]
                properties:
                  message:
                    allOf:
                      - $ref: "#/components/schemas/Message"
                    x-go-type: messaging.Message
                    x-go-type-import: {path: github.com/roadside-xroad/roadside/gen/messaging}
              example:
                message:
                  id: 5b0c7a1e-2f4d-4c3b-9a86-7d1e0f2a3b4c
                  direction: outgoing
                  fromHerId: 900001
                  toHerId: 900002
                  function: DIALOG_INNBYGGER_TEST
                  msgId: 0e9d8c7b-6a5f-4e3d-8c2b-1a0f9e8d7c6b
                  amqpId: 3c4d5e6f-7a8b-4c9d-8e0f-1a2b3c4d5e6f
                  state: transport-error
                  dismissed: true
                  createdAt: "2026-03-02T08:00:00Z"
                  purged: false
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        "409":
          $ref: "#/components/responses/Conflict"
        default:
          $ref: "#/components/responses/Failure"
  /messages/{messageId}/accept:
    post:
      tags: [Receiving]
      operationId: acceptMessage
      x-role: app
      summary: Accept an incoming message
      description: |
        Where `receipts` is `application`, this sends the positive AppRec. The message leaves the inbox. A repeat
        changes nothing.
      parameters:
        - $ref: "#/components/parameters/MessageId"
      responses:
        "200":
          description: The message.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Message"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        "409":
          $ref: "#/components/responses/Conflict"
        default:
          $ref: "#/components/responses/Failure"
  /messages/{messageId}/reject:
    post:
      tags: [Receiving]
      operationId: rejectMessage
      x-role: app
      summary: Reject an incoming message
      description: |
        Only where `receipts` is `application`. It sends the negative AppRec, and the message leaves the inbox. A
        repeat changes nothing.
      parameters:
        - $ref: "#/components/parameters/MessageId"
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/Rejection"
      responses:
        "200":
          description: The message.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Message"
        "400":
          $ref: "#/components/responses/BadRequest"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        "409":
          $ref: "#/components/responses/Conflict"
        default:
          $ref: "#/components/responses/Failure"
  /inbox:
    get:
      tags: [Receiving]
      operationId: readInbox
      x-role: app
      summary: List the messages that are not confirmed, oldest first
      description: |
        Fetch each document, store it, and then confirm it. Without a cursor the list begins at the oldest that is
        not confirmed, so a lost cursor loses no message.
      parameters:
        - $ref: "#/components/parameters/HerId"
        - name: after
          in: query
          description: The `cursor` of the page before.
          schema:
            type: integer
            format: int64
            minimum: 0
        - $ref: "#/components/parameters/Limit"
      responses:
        "200":
          description: A page, which may be empty.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Inbox"
        "400":
          $ref: "#/components/responses/BadRequest"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        default:
          $ref: "#/components/responses/Failure"
  /inbox/confirm:
    post:
      tags: [Receiving]
      operationId: confirmMessages
      x-role: app
      summary: Take messages out of the inbox
      description: |
        All or none. A repeat changes nothing. A message whose receipt is undecided is a conflict: accept or reject it
        instead.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/Confirmation"
      responses:
        "204":
          description: They are confirmed.
        "400":
          $ref: "#/components/responses/BadRequest"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        "409":
          $ref: "#/components/responses/Conflict"
        default:
          $ref: "#/components/responses/Failure"
  /calls:
    post:
      tags: [Sending]
      operationId: call
      x-role: app
      summary: Make a synchronous call
      description: |
        Waits up to 15 seconds for the reply. Neither document is stored, and there is no AppRec. To try again, use
        a new MsgId.
      parameters:
        - $ref: "#/components/parameters/FromHerId"
        - $ref: "#/components/parameters/ToHerId"
        - $ref: "#/components/parameters/Action"
        - $ref: "#/components/parameters/Properties"
      requestBody:
        required: true
        description: The document as XML, in the encoding that it declares. It is taken byte for byte.
        content:
          "*/*":
            schema:
              type: string
              format: binary
          application/xml:
            schema:
              type: string
              format: binary
      responses:
        "200":
          description: The reply.
          content:
            application/xml:
              schema:
                type: string
                format: binary
        "400":
          $ref: "#/components/responses/BadRequest"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        "502":
          description: The peer reported a transport error, or its reply was faulty. `protocolCode` has the error.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Error"
              example:
                code: bad_gateway
                cause: call_failed
                protocolCode: "transport:unsupported-message"
                message: the call to 900002 failed
        "504":
          description: No reply came in time. The peer may have carried out the request.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Error"
              example: {code: timeout, cause: call_timed_out, message: 900002 did not reply within 15s}
        default:
          $ref: "#/components/responses/Failure"
  /check:
    post:
      tags: [Sending]
      operationId: checkDocument
      x-role: app
      summary: See what a receiver would make of a document
      description: |
        Nothing is stored or sent.
      requestBody:
        required: true
        description: The document as XML, in the encoding that it declares. It is taken byte for byte.
        content:
          "*/*":
            schema:
              type: string
              format: binary
          application/xml:
            schema:
              type: string
              format: binary
      responses:
        "200":
          description: The verdict.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Verdict"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        default:
          $ref: "#/components/responses/Failure"
  /errors:
    get:
      tags: [Follow-up]
      operationId: listErrors
      x-role: app
      summary: List transport errors, newest first
      description: |
        Incoming ones are what the error queue has brought; mend the cause, and resend the `messageId`. Outgoing
        ones are those that we have sent to peers.
      parameters:
        - $ref: "#/components/parameters/OnlyDirection"
        - $ref: "#/components/parameters/HerId"
        - $ref: "#/components/parameters/Before"
        - $ref: "#/components/parameters/Limit"
      responses:
        "200":
          description: A page.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/TransportErrors"
        "400":
          $ref: "#/components/responses/BadRequest"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        default:
          $ref: "#/components/responses/Failure"
  /dead-letters:
    get:
      tags: [Dead letters]
      operationId: listDeadLetters
      x-role: operator
      summary: List dead letters, newest first
      description: |
        Roadside moves them from the dead-letter queue into its database, where they stay until they are replayed or
        discarded.
      parameters:
        - $ref: "#/components/parameters/HerId"
        - $ref: "#/components/parameters/Before"
        - $ref: "#/components/parameters/Limit"
      responses:
        "200":
          description: A page, without the bodies.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/DeadLetters"
        "400":
          $ref: "#/components/responses/BadRequest"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        default:
          $ref: "#/components/responses/Failure"
  /dead-letters/replay:
    post:
      tags: [Dead letters]
      operationId: replayDeadLetters
      x-role: operator
      summary: Replay many dead letters
      description: |
        Each is replayed as by `replayDeadLetter`.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/DeadLetterSelection"
      responses:
        "200":
          description: What came of each. One that is refused does not stop the others.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/DeadLetterOutcomes"
        "400":
          $ref: "#/components/responses/BadRequest"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        default:
          $ref: "#/components/responses/Failure"
  /dead-letters/discard:
    post:
      tags: [Dead letters]
      operationId: discardDeadLetters
      x-role: operator
      summary: Discard many dead letters
      description: |
        Each is deleted for good, and its sender is not told.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/DeadLetterSelection"
      responses:
        "200":
          description: What came of each. One that is refused does not stop the others.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/DeadLetterOutcomes"
        "400":
          $ref: "#/components/responses/BadRequest"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        default:
          $ref: "#/components/responses/Failure"
  /dead-letters/{number}:
    get:
      tags: [Dead letters]
      operationId: getDeadLetter
      x-role: operator
      summary: Inspect a dead letter
      description: Its AMQP fields, our last failure on it, and its body, which is still encrypted.
      parameters:
        - $ref: "#/components/parameters/Number"
      responses:
        "200":
          description: It, with its body.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/DeadLetter"
        "400":
          $ref: "#/components/responses/BadRequest"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        default:
          $ref: "#/components/responses/Failure"
    delete:
      tags: [Dead letters]
      operationId: discardDeadLetter
      x-role: operator
      summary: Discard a dead letter
      description: It is deleted for good, and its sender is not told.
      parameters:
        - $ref: "#/components/parameters/Number"
      responses:
        "204":
          description: It is deleted.
        "400":
          $ref: "#/components/responses/BadRequest"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        default:
          $ref: "#/components/responses/Failure"
  /dead-letters/{number}/replay:
    post:
      tags: [Dead letters]
      operationId: replayDeadLetter
      x-role: operator
      summary: Put a dead letter back on the queue in its `to`
      description: |
        That must be the party's own async or error queue.
      parameters:
        - $ref: "#/components/parameters/Number"
      responses:
        "202":
          description: It will be sent.
        "400":
          $ref: "#/components/responses/BadRequest"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        "409":
          $ref: "#/components/responses/Conflict"
        default:
          $ref: "#/components/responses/Failure"
  /links:
    get:
      tags: [Operation]
      operationId: listLinks
      x-role: viewer
      summary: Get the health of the links to the broker
      description: Whether each is up or paused, and why one is down.
      responses:
        "200":
          description: The outbox, and each queue that is read.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Links"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        default:
          $ref: "#/components/responses/Failure"
  /links/{link}/pause:
    post:
      tags: [Operation]
      operationId: pauseLink
      x-role: operator
      summary: Stop sending, or stop reading a queue
      description: |
        It holds on every node, and across restarts. Messages wait where they are.
      parameters:
        - $ref: "#/components/parameters/LinkName"
      responses:
        "204":
          description: It is paused.
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        default:
          $ref: "#/components/responses/Failure"
  /links/{link}/resume:
    post:
      tags: [Operation]
      operationId: resumeLink
      x-role: operator
      summary: Lift a pause
      description: Sending or reading goes on, on every node. Resuming a link that is not paused changes nothing.
      parameters:
        - $ref: "#/components/parameters/LinkName"
      responses:
        "204":
          description: It is resumed.
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        default:
          $ref: "#/components/responses/Failure"
  /status:
    get:
      tags: [Operation]
      operationId: getStatus
      x-role: viewer
      summary: Get the certificates' expiry, and the warnings
      description: Watch `expiring` and `warnings`, so that a certificate is replaced before it ends.
      responses:
        "200":
          description: What this node knows.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Status"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        default:
          $ref: "#/components/responses/Failure"
  /purge:
    post:
      tags: [Operation]
      operationId: purge
      x-role: operator
      summary: Erase old documents and errors
      description: |
        Messages in the inbox, those with something still to send, and those that are sent, overdue or have a
        transport error are spared, with their errors, unless they are dismissed; see also `includeUnanswered`. Ids and
        states stay, so that a late duplicate is still known.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/PurgeOrder"
      responses:
        "200":
          description: They are erased.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Purged"
        "400":
          $ref: "#/components/responses/BadRequest"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        default:
          $ref: "#/components/responses/Failure"
components:
  securitySchemes:
    XRoadClient:
      type: apiKey
      in: header
      name: X-Road-Client
      description: Through X-Road, in place of a token. The calling subsystem, which a party must list as its client.
    AdminToken:
      type: http
      scheme: bearer
      description: |
        A token from `admin.tokens` in the configuration. Each operation names the least role that
        it needs in `x-role`: `viewer`, then `app`, then `operator`.
  parameters:
    MessageId:
      name: messageId
      in: path
      required: true
      description: Roadside's id of the message.
      schema:
        type: string
        maxLength: 50
    Number:
      name: number
      in: path
      required: true
      description: The dead letter's number.
      schema:
        type: integer
        format: int64
    LinkName:
      name: link
      in: path
      required: true
      description: A queue's name, or `outbox`.
      schema:
        type: string
        maxLength: 260
    FromHerId:
      name: fromHerId
      in: query
      description: By default the most specific of your HER-ids under the document's Sender.
      schema:
        type: integer
        format: int32
        minimum: 1
    ToHerId:
      name: toHerId
      in: query
      description: |
        By default the most specific HER-id under Receiver that is in the configuration, or else the most specific of
        all. Name an OtherReceiver to send its copy.
      schema:
        type: integer
        format: int32
        minimum: 1
    Action:
      name: action
      in: query
      description: The CPA's action, where the message function has several. Without it, `Action` is then left out.
      schema:
        type: string
        maxLength: 200
    Properties:
      name: Roadside-Properties
      in: header
      description: |
        Up to 32 application properties of your own, in the form of a query string. They travel unsigned and
        unencrypted, so they must hold no personal data. The profile's names and the broker's are refused.
      schema:
        type: string
        maxLength: 8000
      example: X-SystemIdentifier=Example+Journal+7&X-Batch=42
    HerId:
      name: herId
      in: query
      description: Only this one of our own parties.
      schema:
        type: integer
        format: int32
        minimum: 1
    OnlyDirection:
      name: direction
      in: query
      description: Only this direction.
      schema:
        $ref: "#/components/schemas/Direction"
    Before:
      name: before
      in: query
      description: The `next` of the page before.
      schema:
        type: integer
        format: int64
        minimum: 1
    Limit:
      name: limit
      in: query
      description: The most entries, by default 100.
      schema:
        type: integer
        minimum: 1
        maximum: 1000
  responses:
    BadRequest:
      description: The request, or its document, is not valid.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: bad_request, cause: document_refused, protocolCode: E10, message: "a receiver would refuse the document with E10: MsgId is not a UUID"}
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
    Forbidden:
      description: The token's role, or the client's rights, do not allow this.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: forbidden, cause: party_not_yours, message: you may not do this for the HER-id 900002}
    NotFound:
      description: There is no such thing among yours.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: not_found, cause: dead_letter_unknown, message: there is no dead letter 7}
    Conflict:
      description: Its state does not allow this.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: conflict, cause: already_resent, message: this very document has been resent once already}
    Gone:
      description: The document has been purged.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: gone, cause: content_purged, message: the document has been purged}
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
            A stable word for the cause, such as `key_reused`. The manual's page on errors lists them.
            More may come, so go by `code` when you meet one that you do not know.
        protocolCode:
          type: string
          description: |
            What the health network calls the cause: an AppRec's code such as `E10`, or a transport error such as
            `transport:unsupported-message`.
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
    Direction:
      type: string
      enum: [outgoing, incoming]
    State:
      type: string
      enum: [queued, sent, acknowledged, rejected, transport-error, overdue, received, taken, refused, unanswered, answered]
      description: |
        Outgoing: `queued`; `sent`, once the broker has accepted it; `acknowledged` or `rejected` by an AppRec;
        `transport-error`; or `overdue`, if no answer has come in time. It is yours to follow up until it is acknowledged.

        Incoming: `received`, which is in the inbox; `taken`; or `refused` with a negative AppRec. A synchronous
        request is `unanswered` until it is `answered`.
    FollowUp:
      type: string
      enum: [rejected, undelivered, overdue]
      description: |
        Why a message needs attention, until it is sent again, answered or dismissed. `undelivered` is a transport
        error, of an outgoing message or of our AppRec for an incoming one.
    Message:
      type: object
      required: [id, direction, fromHerId, toHerId, function, msgId, amqpId, state, createdAt, purged]
      properties:
        id:
          type: string
          description: Roadside's own.
        direction:
          $ref: "#/components/schemas/Direction"
        fromHerId:
          type: integer
          format: int32
          minimum: 1
        toHerId:
          type: integer
          format: int32
          minimum: 1
        function:
          type: string
          description: From code list 8279.
        msgId:
          type: string
          description: The document's MsgId.
        amqpId:
          type: string
          description: Of its latest sending, or its first arrival.
        state:
          $ref: "#/components/schemas/State"
        receipt:
          type: string
          enum: [undecided, positive, negative]
          description: Our AppRec for an incoming message.
        noReceipt:
          type: boolean
          description: True if the CPA has no receipts in the message's process. An outgoing one then ends as `sent`.
        followUp:
          $ref: "#/components/schemas/FollowUp"
        dismissed:
          type: boolean
          description: True if somebody has dealt with its trouble, or has withdrawn it.
        createdAt:
          type: string
          format: date-time
        sentAt:
          type: string
          format: date-time
        purged:
          type: boolean
      example: {id: 5b0c7a1e-2f4d-4c3b-9a86-7d1e0f2a3b4c, direction: outgoing, fromHerId: 900001, toHerId: 900002, function: DIALOG_INNBYGGER_TEST, msgId: 0e9d8c7b-6a5f-4e3d-8c2b-1a0f9e8d7c6b, amqpId: 3c4d5e6f-7a8b-4c9d-8e0f-1a2b3c4d5e6f, state: queued, createdAt: "2026-03-02T08:00:00Z", purged: false}
    MessageDetail:
      type: object
      required: [message, history]
      properties:
        message:
          $ref: "#/components/schemas/Message"
        history:
          type: array
          items:
            $ref: "#/components/schemas/Event"
          description: Oldest first.
        waiting:
          type: string
          description: Why it, or its AppRec, could not be sent so far. It is tried again by itself.
        properties:
          type: array
          items:
            $ref: "#/components/schemas/Property"
          description: Those that it has beside the profile's, until it is purged. They are not signed.
      example:
        message:
          id: 5b0c7a1e-2f4d-4c3b-9a86-7d1e0f2a3b4c
          direction: outgoing
          fromHerId: 900001
          toHerId: 900002
          function: DIALOG_INNBYGGER_TEST
          msgId: 0e9d8c7b-6a5f-4e3d-8c2b-1a0f9e8d7c6b
          amqpId: 3c4d5e6f-7a8b-4c9d-8e0f-1a2b3c4d5e6f
          state: acknowledged
          createdAt: "2026-03-02T08:00:00Z"
          purged: false
        history:
          - {at: "2026-03-02T08:00:00Z", kind: queued}
          - {at: "2026-03-02T08:00:01Z", kind: sent}
          - {at: "2026-03-02T08:00:02Z", kind: acknowledged}
    Event:
      type: object
      required: [at, kind]
      properties:
        at:
          type: string
          format: date-time
        kind:
          type: string
          description: A state, or duplicate, unclear-receipt, unclear-error, receipt-queued, receipt-sent or dismissed.
        amqpId:
          type: string
        codes:
          type: array
          items:
            $ref: "#/components/schemas/Code"
      example: {at: "2026-03-02T08:00:02Z", kind: rejected, codes: [{code: E21, text: Mottaker finnes ikke}]}
    Code:
      type: object
      description: An AppRec's error, or a transport error.
      required: [code]
      properties:
        code:
          type: string
          description: From code list 8221, or an errorCondition.
        text:
          type: string
          description: The code's name. Roadside fills it in.
        detail:
          type: string
          description: Free text, or errorConditionData.
    Messages:
      type: object
      required: [messages]
      properties:
        messages:
          type: array
          items:
            $ref: "#/components/schemas/Message"
        next:
          type: integer
          format: int64
          description: Pass it as `before` for the next page, which may be empty.
      example:
        messages:
          - id: 5b0c7a1e-2f4d-4c3b-9a86-7d1e0f2a3b4c
            direction: outgoing
            fromHerId: 900001
            toHerId: 900002
            function: DIALOG_INNBYGGER_TEST
            msgId: 0e9d8c7b-6a5f-4e3d-8c2b-1a0f9e8d7c6b
            amqpId: 3c4d5e6f-7a8b-4c9d-8e0f-1a2b3c4d5e6f
            state: acknowledged
            createdAt: "2026-03-02T08:00:00Z"
            purged: false
        next: 6
    Inbox:
      type: object
      required: [messages, cursor]
      properties:
        messages:
          type: array
          items:
            $ref: "#/components/schemas/Message"
        cursor:
          type: integer
          format: int64
          description: Pass it as `after` to get only what follows.
      example:
        messages:
          - id: 5b0c7a1e-2f4d-4c3b-9a86-7d1e0f2a3b4c
            direction: incoming
            fromHerId: 900002
            toHerId: 900001
            function: DIALOG_INNBYGGER_TEST
            msgId: 0e9d8c7b-6a5f-4e3d-8c2b-1a0f9e8d7c6b
            amqpId: 3c4d5e6f-7a8b-4c9d-8e0f-1a2b3c4d5e6f
            state: received
            receipt: positive
            createdAt: "2026-03-02T08:00:00Z"
            purged: false
        cursor: 12
    Confirmation:
      type: object
      required: [messageIds]
      additionalProperties: false
      properties:
        messageIds:
          type: array
          items:
            type: string
          minItems: 1
          maxItems: 1000
      example: {messageIds: [5b0c7a1e-2f4d-4c3b-9a86-7d1e0f2a3b4c]}
    MessageSelection:
      type: object
      description: Either `messageIds` or `all`, which begins with the oldest.
      additionalProperties: false
      properties:
        messageIds:
          type: array
          items:
            type: string
            maxLength: 50
          minItems: 1
          maxItems: 1000
        all:
          $ref: "#/components/schemas/FollowUp"
        peerHerId:
          type: integer
          format: int32
          minimum: 1
          description: With `all`, only those with this other party.
        herId:
          type: integer
          format: int32
          minimum: 1
          description: With `all`, only those of this one of our own parties.
        cursor:
          type: string
          maxLength: 50
          description: With `all`, the `next` of the answer before.
        limit:
          type: integer
          minimum: 1
          maximum: 1000
          description: With `all`, the most to act on in this call, by default 1000.
      example: {all: undelivered, peerHerId: 900002}
    MessageOutcomes:
      type: object
      required: [done, outcomes]
      properties:
        done:
          type: integer
          description: How many have no error.
        outcomes:
          type: array
          items:
            $ref: "#/components/schemas/MessageOutcome"
        next:
          type: string
          description: More are selected than the limit. Repeat the call with this as `cursor`.
      example: {done: 0, outcomes: [{messageId: 5b0c7a1e-2f4d-4c3b-9a86-7d1e0f2a3b4c, error: {code: gone, cause: content_purged, message: the document has been purged}}]}
    MessageOutcome:
      type: object
      description: It is done unless it has an error.
      required: [messageId]
      properties:
        messageId:
          type: string
        error:
          $ref: "#/components/schemas/Error"
    Rejection:
      type: object
      required: [errors]
      additionalProperties: false
      properties:
        errors:
          type: array
          items:
            $ref: "#/components/schemas/Code"
          minItems: 1
          maxItems: 50
      example: {errors: [{code: E35, detail: Not our patient}]}
    Verdict:
      type: object
      required: [kind, msgId, senderHerIds, receiverHerIds]
      properties:
        kind:
          type: string
          enum: [msghead, apprec, soap-fault, unknown]
        msgId:
          type: string
          description: A MsgHead's MsgId or an AppRec's Id, or empty.
        function:
          type: string
        senderHerIds:
          type: array
          items:
            type: integer
            format: int32
            minimum: 1
        receiverHerIds:
          type: array
          items:
            type: integer
            format: int32
            minimum: 1
        concerns:
          type: string
          description: The message that an AppRec or a fault is about.
        status:
          type: string
          description: An AppRec's, from code list 8258. Only 1 and 3 acknowledge a message.
        code:
          type: string
          description: |
            If it would be refused: an errorCondition, or a code of a negative AppRec.
        reason:
          type: string
      example: {kind: msghead, msgId: "17", senderHerIds: [900001], receiverHerIds: [900002], code: E10, reason: MsgId is not a UUID}
    TransportError:
      type: object
      required: [at, direction, herId, condition, cause, description]
      properties:
        at:
          type: string
          format: date-time
        direction:
          $ref: "#/components/schemas/Direction"
        herId:
          type: integer
          format: int32
          minimum: 1
          description: Our own party.
        peerHerId:
          type: integer
          format: int32
          minimum: 1
        condition:
          type: string
          description: The errorCondition, or soap-fault or unmatched-receipt.
        cause:
          type: string
          description: What the condition means, in plain words.
        description:
          type: string
          description: The reporter's own words.
        data:
          type: string
          description: The errorConditionData, as it was written.
        amqpId:
          type: string
          description: Of the message that it is about.
        messageId:
          type: string
          description: Our message that it is about, if one was found.
    TransportErrors:
      type: object
      required: [errors]
      properties:
        errors:
          type: array
          items:
            $ref: "#/components/schemas/TransportError"
        next:
          type: integer
          format: int64
          description: Pass it as `before` for the next page, which may be empty.
      example:
        errors:
          - at: "2026-03-02T08:00:02Z"
            direction: incoming
            herId: 900001
            peerHerId: 900002
            condition: "transport:decryption-failed"
            cause: The receiver could not decrypt it.
            description: No matching key
            amqpId: 3c4d5e6f-7a8b-4c9d-8e0f-1a2b3c4d5e6f
            messageId: 5b0c7a1e-2f4d-4c3b-9a86-7d1e0f2a3b4c
    DeadLetter:
      type: object
      description: Its AMQP fields are as they came, and may be empty.
      required: [number, at, herId, amqpId, to, subject, replyTo, correlationId, contentType, properties, bytes]
      properties:
        number:
          type: integer
          format: int64
        at:
          type: string
          format: date-time
        herId:
          type: integer
          format: int32
          minimum: 1
          description: Our own party.
        cause:
          type: string
          description: Our last failure on it. It is absent if another process, or the broker, gave up.
        amqpId:
          type: string
        to:
          type: string
        subject:
          type: string
        replyTo:
          type: string
        correlationId:
          type: string
        contentType:
          type: string
        properties:
          type: array
          items:
            $ref: "#/components/schemas/Property"
        bytes:
          type: integer
          format: int64
        body:
          type: string
          format: byte
          x-go-type-skip-optional-pointer: true
          description: Still encrypted.
      example:
        number: 7
        at: "2026-03-02T08:00:00Z"
        herId: 900001
        amqpId: 3c4d5e6f-7a8b-4c9d-8e0f-1a2b3c4d5e6f
        to: 900001_async
        subject: DIALOG_INNBYGGER_TEST
        replyTo: 900002_async
        correlationId: ""
        contentType: application/pkcs7-mime
        properties: [{name: fromHerId, value: "900002"}]
        bytes: 4821
    Property:
      type: object
      description: An application property.
      required: [name, value]
      properties:
        name:
          type: string
        value:
          type: string
    DeadLetters:
      type: object
      required: [deadLetters]
      properties:
        deadLetters:
          type: array
          items:
            $ref: "#/components/schemas/DeadLetter"
        next:
          type: integer
          format: int64
          description: Pass it as `before` for the next page, which may be empty.
      example:
        deadLetters:
          - number: 7
            at: "2026-03-02T08:00:00Z"
            herId: 900001
            amqpId: 3c4d5e6f-7a8b-4c9d-8e0f-1a2b3c4d5e6f
            to: 900001_async
            subject: DIALOG_INNBYGGER_TEST
            replyTo: 900002_async
            correlationId: ""
            contentType: application/pkcs7-mime
            properties: [{name: fromHerId, value: "900002"}]
            bytes: 4821
    DeadLetterSelection:
      type: object
      description: Either `numbers` or `all`, which begins with the oldest.
      additionalProperties: false
      properties:
        numbers:
          type: array
          items:
            type: integer
            format: int64
          minItems: 1
          maxItems: 1000
        all:
          type: boolean
        herId:
          type: integer
          format: int32
          minimum: 1
          description: With `all`, only those of this one of our own parties.
        cursor:
          type: string
          maxLength: 50
          description: With `all`, the `next` of the answer before.
        limit:
          type: integer
          minimum: 1
          maximum: 1000
          description: With `all`, the most to act on in this call, by default 1000.
      example: {numbers: [7, 8]}
    DeadLetterOutcomes:
      type: object
      required: [done, outcomes]
      properties:
        done:
          type: integer
          description: How many have no error.
        outcomes:
          type: array
          items:
            $ref: "#/components/schemas/DeadLetterOutcome"
        next:
          type: string
          description: More are selected than the limit. Repeat the call with this as `cursor`.
      example: {done: 1, outcomes: [{number: 7}, {number: 8, error: {code: not_found, cause: dead_letter_unknown, message: there is no dead letter 8}}]}
    DeadLetterOutcome:
      type: object
      description: It is done unless it has an error.
      required: [number]
      properties:
        number:
          type: integer
          format: int64
        error:
          $ref: "#/components/schemas/Error"
    Link:
      type: object
      required: [name, kind, herIds, up, paused]
      properties:
        name:
          type: string
        kind:
          type: string
          enum: [outbox, async, sync, sync-reply, error, dead-letter]
        herIds:
          type: array
          items:
            type: integer
            format: int32
            minimum: 1
          description: Our parties that use it.
        up:
          type: boolean
          description: True if it is up on at least one node.
        paused:
          type: boolean
        cause:
          type: string
          description: Why it is not up.
        since:
          type: string
          format: date-time
          description: When it went up or down.
        nodes:
          type: array
          items:
            $ref: "#/components/schemas/LinkOnNode"
          description: The report of each node that has made one in the last minute.
      example: {name: 900001_async, kind: async, herIds: [900001], up: true, paused: false, nodes: [{name: node-1, up: true}]}
    LinkOnNode:
      type: object
      required: [name, up]
      properties:
        name:
          type: string
          description: The node's name.
        up:
          type: boolean
        cause:
          type: string
          description: Why it is not up there.
        since:
          type: string
          format: date-time
          description: When it went up or down there.
    Links:
      type: object
      required: [links]
      properties:
        links:
          type: array
          items:
            $ref: "#/components/schemas/Link"
      example:
        links:
          - {name: outbox, kind: outbox, herIds: [900001], up: true, paused: false}
          - {name: 900001_async, kind: async, herIds: [900001], up: true, paused: false}
    PurgeOrder:
      type: object
      required: [olderThanDays]
      additionalProperties: false
      properties:
        olderThanDays:
          type: integer
          minimum: 0
          maximum: 36500
        herId:
          type: integer
          format: int32
          minimum: 1
          description: By default all that you operate.
        includeUnanswered:
          type: boolean
          description: Also erase what is sent, overdue or has a transport error. It can then not be resent.
      example: {olderThanDays: 90}
    Purged:
      type: object
      required: [purged]
      properties:
        purged:
          type: integer
          description: How many messages lost their documents.
      example: {purged: 1250}
    Status:
      type: object
      required: [certificates, warnings]
      properties:
        certificates:
          type: array
          items:
            $ref: "#/components/schemas/Certificate"
          description: Our own and those of the configured peers.
        warnings:
          type: array
          items:
            type: string
          description: Certificates that end without a successor, and a clock that is off.
      example:
        certificates:
          - herId: 900001
            own: true
            use: signing
            subject: CN=Example Portal
            thumbprint: 7ACDF514795F014561508F05C3E17B75E100B50E
            validTo: "2029-01-01T00:00:00Z"
            expiring: false
        warnings: []
    Certificate:
      type: object
      required: [herId, own, use, subject, thumbprint, validTo, expiring]
      properties:
        herId:
          type: integer
          format: int32
          minimum: 1
        own:
          type: boolean
        use:
          type: string
          enum: [signing, encryption]
        subject:
          type: string
        thumbprint:
          type: string
        validTo:
          type: string
          format: date-time
        expiring:
          type: boolean
          description: It ends within six weeks, or has ended.
