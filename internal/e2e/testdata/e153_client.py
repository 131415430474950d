"""Submits a request through E153, polls, and prints the result.

The client is the one that zeep builds from the official WSDL.
"""
import datetime
import sys
import time
import uuid
from xml.etree import ElementTree

import requests
import zeep

wsdl, url, certificate, key, server_certificate, request_file = sys.argv[1:]
NS = "urn:roadside:bulk:v1"
BINDING = "{urn:cz:isvs:iszr:services:IszrZpracujFormular:v1}IszrZpracujFormularBinding"

session = requests.Session()
session.trust_env = False
session.cert = (certificate, key)
session.verify = server_certificate
client = zeep.Client(wsdl, transport=zeep.Transport(session=session))
service = client.create_service(BINDING, url)


def call(document, **lists):
    info = dict(
        CasZadosti=datetime.datetime.now(),
        Agenda="X999",
        AgendovaRole="XR1",
        Ovm="99999994",
        Ais=999001,
        AgendaZadostId=str(uuid.uuid4()),
    )
    request = {"IszrZpracujFormularData": {"FormularData": document}}
    reply = service.IszrZpracujFormular(ZadostInfo=info, Zadost=request, **lists)
    assert reply.OdpovedInfo.Status.VysledekKod == "OK", reply
    return reply.IszrOdpoved.IszrZpracujFormularDataResponse.FormularOdpoved


def field(document, name):
    return ElementTree.fromstring(document.encode()).findtext(f"{{{NS}}}{name}")


with open(request_file, encoding="utf-8") as file:
    receipt = call(file.read(), SeznamIco={"Ico": [177041, 6947]})
request_id = field(receipt, "RequestId")
reference = f'xmlns="{NS}"><RequestId>{request_id}</RequestId>'
while field(call(f"<BulkStatusQuery {reference}</BulkStatusQuery>"), "State") != "processed":
    time.sleep(0.05)
sys.stdout.buffer.write(call(f"<BulkResultQuery {reference}</BulkResultQuery>").encode())
