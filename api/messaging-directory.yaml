openapi: 3.0.3
info:
  title: Roadside messaging directory
  description: |
    Tells a health application what the messaging bridge knows of parties and agreements, from its configuration and
    from the health network's registries. An answer is what the bridge itself would act on.

    A registry that cannot be asked gives 503, and never 404.

    Through X-Road a client needs no token. It asks for the HER-ids that list it under `clients` or `operators`, and for
    their colleagues. On the admin listener a token's role decides.
  version: 1.0.0
  license:
    name: MIT
    url: https://opensource.org/license/mit
servers:
  - url: /messaging-directory/v1
security:
  - AdminToken: []
  - XRoadClient: []
  # The first release left X-Road's header to the caller, and clients that were generated from it still do.
  - {}
tags:
  - name: Directory
    description: Parties, and what they have agreed to exchange.
paths:
  /own-parties:
    get:
      tags: [Directory]
      operationId: listOwnParties
      x-role: viewer
      summary: List your parties, with their colleagues and queues
      description: No registry is asked for this, so it also answers during an outage.
      responses:
        "200":
          description: The configured parties, then their colleagues, and then the colleagues that cannot be served.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/OwnParties"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        default:
          $ref: "#/components/responses/Failure"
  /parties/{herId}:
    get:
      tags: [Directory]
      operationId: getParty
      x-role: app
      summary: Look up a party's queues and certificates
      description: From the configuration, or else from the address registry. A party that does not use AMQP is a 404.
      parameters:
        - $ref: "#/components/parameters/HerId"
        - $ref: "#/components/parameters/OwnHerId"
        - $ref: "#/components/parameters/Fresh"
      responses:
        "200":
          description: The party can be reached over AMQP.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Party"
        "400":
          $ref: "#/components/responses/BadRequest"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        "503":
          $ref: "#/components/responses/Unavailable"
        default:
          $ref: "#/components/responses/Failure"
  /parties/{herId}/agreement:
    get:
      tags: [Directory]
      operationId: getAgreement
      x-role: app
      summary: Look up what one of your parties may exchange with another party
      description: |
        The answer is the CPA of the two, or else the other party's CPP. If there is neither, its kind is `none`, and
        any message function goes. A party that is not known gives 404.
      parameters:
        - $ref: "#/components/parameters/HerId"
        - $ref: "#/components/parameters/OwnHerId"
        - name: cpaId
          in: query
          description: Only the CPA of the two that has this id, which may be an earlier one. If there is none, 404.
          schema:
            type: string
            minLength: 1
            maxLength: 200
        - $ref: "#/components/parameters/Fresh"
      responses:
        "200":
          description: What governs the two.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Agreement"
        "400":
          $ref: "#/components/responses/BadRequest"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        "503":
          $ref: "#/components/responses/Unavailable"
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
    HerId:
      name: herId
      in: path
      required: true
      description: The party that is looked up.
      schema:
        type: integer
        format: int32
        minimum: 1
    OwnHerId:
      name: ownHerId
      in: query
      description: |
        The one of your parties that asks. The registries are asked in its organisation's name. By default it is your
        first, but an agreement needs it named if you have several.
      schema:
        type: integer
        format: int32
        minimum: 1
    Fresh:
      name: fresh
      in: query
      description: Ask the registry anew, although an answer is cached. The new answer then serves messages too.
      schema:
        type: boolean
  responses:
    BadRequest:
      description: The request is not valid.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: bad_request, cause: party_ambiguous, message: "you have 2 parties, so name one with ownHerId or --her-id"}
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
      description: The party is unknown, has ended or does not use AMQP; or the two have no CPA with that id.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: not_found, cause: party_unknown, message: 900009 is not a known party that uses AMQP}
    Unavailable:
      description: The registry is down or slow, refuses the login, or gives an answer that cannot be read. Ask again later.
      headers:
        Retry-After:
          description: Seconds to wait, if the trouble will pass and Roadside can tell when.
          schema:
            type: integer
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: unavailable, cause: registry_unavailable, message: "the look-up has no answer: the registry has not answered in time"}
    Failure:
      description: Any other failure.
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
            A stable word for the cause, such as `party_unknown`. The manual's page on errors lists them.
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
    Source:
      type: string
      enum: [configuration, registry]
      description: Where the answer comes from.
    Queues:
      type: object
      description: Bare names. A queue that the party lacks is left out.
      properties:
        async:
          type: string
        sync:
          type: string
        syncReply:
          type: string
        error:
          type: string
        deadLetter:
          type: string
    OwnParties:
      type: object
      required: [parties]
      properties:
        parties:
          type: array
          items:
            $ref: "#/components/schemas/OwnParty"
      example:
        parties:
          - herId: 900001
            source: configuration
            served: true
            queues:
              async: 900001_async
              sync: 900001_sync
              syncReply: 900001_syncreply
              error: 900001_error
              deadLetter: 900001_dl
    OwnParty:
      type: object
      required: [herId, source, served, queues]
      properties:
        herId:
          type: integer
          format: int32
        name:
          type: string
        source:
          $ref: "#/components/schemas/Source"
        colleagueOf:
          type: integer
          format: int32
          description: For a colleague, the configured party whose queues, keys and settings it shares.
        served:
          type: boolean
          description: False while the party neither sends nor receives.
        queues:
          $ref: "#/components/schemas/Queues"
        formerQueues:
          type: array
          description: The queues that the registry has moved the party away from, while they are still read.
          items:
            type: string
        trouble:
          type: string
          description: Why the party is not served, or what was wrong with the registry's last answer about it.
        troubleSince:
          type: string
          format: date-time
    Party:
      type: object
      required: [herId, source, queues, signed, encrypted, certificates]
      properties:
        herId:
          type: integer
          format: int32
        name:
          type: string
        source:
          $ref: "#/components/schemas/Source"
        queues:
          $ref: "#/components/schemas/Queues"
        signed:
          type: boolean
          description: Whether messages to and from it are signed.
        encrypted:
          type: boolean
          description: Whether they are encrypted.
        certificates:
          type: array
          description: Several may have one use while they are being changed. A look-up checks none of them.
          items:
            $ref: "#/components/schemas/Certificate"
      example:
        herId: 900002
        source: registry
        queues:
          async: 900002_async
          sync: 900002_sync
          syncReply: 900002_syncreply
          error: 900002_error
          deadLetter: 900002_dl
        signed: true
        encrypted: true
        certificates:
          - use: encryption
            thumbprint: E29FF33B93966921E2A0188F390B86261C322DF3
            subject: CN=Example Clinic
            validFrom: "2026-01-01T00:00:00Z"
            validTo: "2029-01-01T00:00:00Z"
            der: MIIC9jCCAd6gAwIB
    Certificate:
      type: object
      required: [use, thumbprint, subject, validFrom, validTo, der]
      properties:
        use:
          type: string
          enum: [signing, encryption]
        thumbprint:
          type: string
          description: SHA-1, in upper-case hex.
        subject:
          type: string
        validFrom:
          type: string
          format: date-time
        validTo:
          type: string
          format: date-time
        der:
          type: string
          format: byte
          description: The certificate itself.
    Agreement:
      type: object
      required: [kind, ownHerId, peerHerId, actions, functionsWithoutAgreement]
      properties:
        kind:
          type: string
          enum: [cpa, cpp, none]
        source:
          $ref: "#/components/schemas/Source"
        cpaId:
          type: string
        ownHerId:
          type: integer
          format: int32
        peerHerId:
          type: integer
          format: int32
        actions:
          type: array
          description: What the document provides for over AMQP. In a CPA, that is what both sides have.
          items:
            $ref: "#/components/schemas/Action"
        functionsWithoutAgreement:
          type: array
          description: The message functions that are sent and taken whatever the document says.
          items:
            type: string
      example:
        kind: cpa
        source: registry
        cpaId: 6f1d2c3b-4a59-4e87-9c0d-1b2a3f4e5d6c
        ownHerId: 900001
        peerHerId: 900002
        functionsWithoutAgreement: []
        actions:
          - direction: outgoing
            function: DIALOG_INNBYGGER_TEST
            service: S-DIALOG_INNBYGGER_TEST
            action: DIALOG_INNBYGGER_TEST
            synchronous: false
            receipt: true
            namespaces: []
    Action:
      type: object
      required: [direction, function, service, action, synchronous, receipt, namespaces]
      properties:
        direction:
          type: string
          enum: [outgoing, incoming]
          description: As your party sees it.
        function:
          type: string
          description: The process, which is the message function. Letter case does not count.
        version:
          type: string
          description: The version of the process that the other party has.
        service:
          type: string
        action:
          type: string
          description: What to give as `action` when sending, if the function has several.
        fromRole:
          type: string
        toRole:
          type: string
        synchronous:
          type: boolean
        receipt:
          type: boolean
          description: Whether an AppRec answers it.
        namespaces:
          type: array
          description: The XML namespaces that the other party's side lists for its content.
          items:
            type: string
