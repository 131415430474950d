"""A peer on Qpid Proton.

It sends and receives messages, one JSON line for each, and leaves their bodies to its caller.
"""
import base64
import json
import sys
import uuid

from proton import Message, symbol
from proton.utils import BlockingConnection

address, exchange = sys.argv[1:]
connection = BlockingConnection(
    address, user="app", password="p@ss/word", allowed_mechs="PLAIN", allow_insecure_mechs=True, timeout=90
)
senders = {}
receivers = {}


def send(queue, fields):
    if queue not in senders:
        senders[queue] = connection.create_sender(f"/exchange/{exchange}/{queue}")
    message = Message(inferred=True, properties={p["name"]: p["value"] for p in fields["properties"] or []})
    if fields["body"] is not None:
        message.body = base64.b64decode(fields["body"])
    as_id = uuid.UUID if fields["uuidTyped"] else str
    for attribute, name, kind in [
        ("id", "messageId", as_id),
        ("correlation_id", "correlationId", as_id),
        ("address", "to", str),
        ("subject", "subject", str),
        ("reply_to", "replyTo", str),
        ("content_type", "contentType", symbol),
    ]:
        if fields[name]:
            setattr(message, attribute, kind(fields[name]))
    senders[queue].send(message)
    return {}


def receive(queue):
    if queue not in receivers:
        receivers[queue] = connection.create_receiver(f"/amq/queue/{queue}", credit=0)
    message = receivers[queue].receive()
    receivers[queue].accept()
    return dict(
        messageId=message.id,
        correlationId=message.correlation_id,
        to=message.address,
        subject=message.subject,
        replyTo=message.reply_to,
        contentType=message.content_type,
        properties=[dict(name=name, value=value) for name, value in message.properties.items()],
        body=base64.b64encode(message.body or b"").decode(),
        durable=message.durable,
    )


for line in sys.stdin:
    order = json.loads(line)
    if order["message"]:
        answer = send(order["queue"], order["message"])
    else:
        answer = receive(order["queue"])
    print(json.dumps(answer), flush=True)
