openapi: 3.0.3
info:
  title: Running list of e-voters
  version: 1.0.0
  license:
    name: MIT
    url: https://opensource.org/license/mit
  description: |
    Who has e-voted so far, published by the e-voting system (EHS) for the election information
    system (VIS3). This is the dialect of "E-hääletanute jooksev nimekiri", draft 0.2, as that
    draft's examples show it. `e-votings-running-list` offers the same facts in the live dialect.

    Each e-vote is a fact with a sequence number (järjenumber). Numbers start at 1 in each
    election and have no gaps. A fact never changes, and voting again makes a new fact. The time
    of a vote is never given.

    There is one exception, which IVXV's own service has too: a vote collector can count a number
    and never hand out its fact. A batch then ends before that number, and a batch from it is a
    404. Once the provider's operator has skipped it, the later facts are served under their numbers.

    To keep a copy: list the elections, ask for the last number, and fetch batches from the first
    number that you lack. Requests may come in any order and any number of times.

    Call the service through your security server, at
    `/r1/INSTANCE/CLASS/MEMBER/SUBSYSTEM/e-voters-running-list` followed by a path below.
    A response with an `X-Road-Error` header comes from a security server, not from this service.
servers:
  - url: /evoters/v1
security:
  - XRoadClient: []
tags:
  - name: Running list
    description: The operations of the specification.
  - name: Proof
    description: An addition by Roadside, which a consumer is free to ignore.
paths:
  /elections:
    get:
      tags: [Running list]
      operationId: listElections
      summary: List the elections on offer
      description: Valimissündmuste loetelu. An election leaves the list when it is closed.
      responses:
        "200":
          description: The elections, oldest first. The array is empty if there are none.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Elections"
              example: [{name: RK_2023}]
        "400":
          $ref: "#/components/responses/BadRequest"
        "403":
          $ref: "#/components/responses/Forbidden"
        "500":
          $ref: "#/components/responses/Failure"
  /elections/{electionId}/lastseqno:
    get:
      tags: [Running list]
      operationId: getLastSeqNo
      summary: Get the last sequence number
      description: |
        Viimane järjenumber. Every fact up to this number can be fetched, unless the vote collector
        holds one back for more than a moment: then this is the collector's count, so that you can tell.
        It is a 500 while the provider cannot vouch for the number, as when its collector is down or
        contradicts it.
      parameters:
        - $ref: "#/components/parameters/ElectionId"
      responses:
        "200":
          description: The last number, or 0 if nobody has e-voted yet.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/LastSeqNo"
              example: {electionname: RK_2023, lastseqno: 54002}
        "400":
          $ref: "#/components/responses/BadRequest"
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        "410":
          $ref: "#/components/responses/Gone"
        "500":
          $ref: "#/components/responses/Failure"
  /elections/{electionId}/evotersbatchfrom/{fromseqno}:
    get:
      tags: [Running list]
      operationId: getBatch
      summary: Get a batch of facts
      description: |
        E-hääletanute pakk. The facts from a number on, in order and without gaps. A batch shorter
        than `batchmaxsize` means that there are no more for now. A start after the last number,
        also by one, is a 404. The body never passes 10 MB.

        A batch also ends before a fact that the provider finds damaged in its own database. A batch
        from that number is a 500, whose `value` is the number.
      parameters:
        - $ref: "#/components/parameters/ElectionId"
        - name: fromseqno
          in: path
          required: true
          description: The number of the first fact wanted.
          schema:
            type: integer
            format: int64
            minimum: 1
          example: 54001
      responses:
        "200":
          description: At least one fact.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Batch"
              example:
                electionname: RK_2023
                fromseqno: 54001
                batchmaxsize: 1000
                evotersbatch:
                  - {idcode: "10001010013", votername: NÄIDIS ESIMENE, seqno: 54001, kovcode: "0068", electoraldistrictid: 4}
                  - {idcode: "20001010025", votername: NÄIDIS TEINE, seqno: 54002, kovcode: "0305", electoraldistrictid: 4}
        "400":
          $ref: "#/components/responses/BadRequest"
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        "410":
          $ref: "#/components/responses/Gone"
        "500":
          $ref: "#/components/responses/Failure"
  /elections/{electionId}/digest/{seqno}:
    get:
      tags: [Proof]
      operationId: getDigest
      summary: Get the running hash at a number
      description: |
        Two lists with the same digest at a number have the same facts up to it, so a copy can be
        checked with one request, and the first difference found by bisection.

        The digest at 0 is 32 zero bytes. The digest at n is the SHA-256 of these, joined: the
        digest at n - 1; n; the personal code; the name; the KOV code; the district number.
        A number is 8 bytes, big-endian. A text is its length in bytes, as such a number, followed
        by its UTF-8 bytes. Both dialects give the same digest. A skipped number leaves the digest as it was.
      parameters:
        - $ref: "#/components/parameters/ElectionId"
        - name: seqno
          in: path
          required: true
          description: The number of the last fact to be covered.
          schema:
            type: integer
            format: int64
            minimum: 0
          example: 54002
      responses:
        "200":
          description: The digest.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Digest"
              example:
                electionname: RK_2023
                seqno: 54002
                digest: 5f0c1d7be3a94c2e86b1f04a7d39e5c8b2a6470fd18e93c5a7b04e62d1f8c39a
        "400":
          $ref: "#/components/responses/BadRequest"
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        "410":
          $ref: "#/components/responses/Gone"
        "500":
          $ref: "#/components/responses/Failure"
components:
  securitySchemes:
    XRoadClient:
      type: apiKey
      in: header
      name: X-Road-Client
      description: |
        The calling subsystem, such as `ee-dev/GOV/70006317/vis3`, exactly once. The security
        servers authenticate it, and it must be on the provider's allow list.
  parameters:
    ElectionId:
      name: electionId
      in: path
      required: true
      description: The election (valimissündmus), as `/elections` names it.
      schema:
        type: string
      example: RK_2023
  responses:
    BadRequest:
      description: The number, the path or the `X-Road-Client` header is malformed.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Errors"
          example: [{code: bad_request, field: fromseqno, value: 0}]
    Forbidden:
      description: The client is not on the allow list.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Errors"
          example: [{code: forbidden, field: X-Road-Client, value: 0}]
    NotFound:
      description: The election is unknown, or no fact has that number yet; `field` says which.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Errors"
          example: [{code: not_found, field: fromseqno, value: 54003}]
    Gone:
      description: The election is no longer offered.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Errors"
          example: [{code: gone, field: electionId, value: 0}]
    Failure:
      description: The provider cannot answer now. Ask again later.
      headers:
        Retry-After:
          description: Seconds to wait, if the trouble will pass and Roadside can tell when.
          schema:
            type: integer
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Errors"
          example: [{code: internal, field: "", value: 0}]
  schemas:
    Elections:
      type: array
      items:
        $ref: "#/components/schemas/Election"
    Election:
      type: object
      required: [name]
      properties:
        name:
          type: string
          description: The election's id.
    LastSeqNo:
      type: object
      required: [electionname, lastseqno]
      properties:
        electionname:
          type: string
        lastseqno:
          type: integer
          format: int64
          minimum: 0
    Batch:
      type: object
      required: [electionname, fromseqno, batchmaxsize, evotersbatch]
      properties:
        electionname:
          type: string
          x-order: 1
        fromseqno:
          type: integer
          format: int64
          minimum: 1
          description: The number of the first fact in the batch.
          x-order: 2
        batchmaxsize:
          type: integer
          format: int64
          minimum: 1
          description: The most facts that a batch holds. It can change between answers.
          x-order: 3
        evotersbatch:
          type: array
          minItems: 1
          items:
            $ref: "#/components/schemas/Fact"
          x-order: 4
    Fact:
      type: object
      description: One e-vote.
      required: [seqno, idcode, votername, kovcode, electoraldistrictid]
      properties:
        seqno:
          type: integer
          format: int64
          minimum: 1
          x-order: 3
        idcode:
          type: string
          pattern: "^[0-9]{11}$"
          description: The voter's personal code (isikukood). Its check digit may be wrong.
          x-order: 1
        votername:
          type: string
          description: Given names and surname, for information only.
          x-order: 2
        kovcode:
          type: string
          description: |
            The four-digit EHAK code of the voter's municipality (KOV), or `FOREIGN` for a voter who
            lives abroad. An IVXV collector that runs without a voter list leaves it empty.
          x-order: 4
        electoraldistrictid:
          type: integer
          format: int64
          minimum: 0
          description: The number of the electoral district (valimisringkond).
          x-order: 5
    Digest:
      type: object
      required: [electionname, seqno, digest]
      properties:
        electionname:
          type: string
          x-order: 1
        seqno:
          type: integer
          format: int64
          minimum: 0
          x-order: 2
        digest:
          type: string
          pattern: "^[0-9a-f]{64}$"
          x-order: 3
        votingended:
          type: boolean
          description: |
            Present, and true, while a list is still served although its collector has ended it.
            Votes from then on reach only the final list.
          x-order: 4
    Errors:
      type: array
      minItems: 1
      items:
        $ref: "#/components/schemas/Error"
    Error:
      type: object
      required: [code, field, value]
      properties:
        code:
          type: string
          description: |
            `bad_request`, `forbidden`, `not_found`, `gone`, `internal`, or `unavailable` while an
            election's facts are first being read from its collector.
        field:
          type: string
          description: The parameter or header at fault; empty if none is.
        value:
          type: integer
          format: int64
          description: The sequence number that was not found; otherwise 0.
