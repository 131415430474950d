"""A peer on Qpid Proton. It sends and receives messages, one JSON line for each, and leaves their bodies to its caller."""
import base64
import json
import sys
import uuid

from proton import Message, symbol
from proton.utils import BlockingConnection

address, exchange = sys.argv[1:]
connection = BlockingConnection(address, user="app", password="p@ss/word", allowed_mechs="PLAIN", allow_insecure_mechs=True, timeout=90)
senders, receivers = {}, {}


def send(queue, fields):
    if queue not in senders:
        senders[queue] = connection.create_sender(f"/exchange/{exchange}/{queue}")
    message = Message(inferred=True, properties={p["name"]: p["value"] for p in fields["properties"] or []})
    if fields["body"] is not None:
        message.body = base64.b64decode(fields["body"])
    as_id = uuid.UUID if fields["uuidTyped"] else str
    for attribute, name, kind in [("id", "messageId", as_id), ("correlation_id", "correlationId", as_id), ("address", "to", str),
                                  ("subject", "subject", str), ("reply_to", "replyTo", str), ("content_type", "contentType", symbol)]:
        if fields[name]:
            setattr(message, attribute, kind(fields[name]))
    senders[queue].send(message)
    return {}


def receive(queue):
    if queue not in receivers:
        receivers[queue] = connection.create_receiver(f"/amq/queue/{queue}", credit=0)
    m = receivers[queue].receive()
    receivers[queue].accept()
    return dict(messageId=m.id, correlationId=m.correlation_id, to=m.address, subject=m.subject, replyTo=m.reply_to, contentType=m.content_type,
                properties=[dict(name=k, value=v) for k, v in m.properties.items()], body=base64.b64encode(m.body or b"").decode(), durable=m.durable)


for line in sys.stdin:
    order = json.loads(line)
    print(json.dumps(send(order["queue"], order["message"]) if order["message"] else receive(order["queue"])), flush=True)
