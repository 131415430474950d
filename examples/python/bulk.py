"""A requester of the bulk service."""

import uuid

from feed import Feed
from generated.bulk import Client, models
from generated.bulk.api.requests import submit_request
from generated.bulk.api.results import list_items
from generated.bulk.types import UNSET, Unset
from xroad import Provider, expect


def ask_about_companies(provider: Provider) -> None:
    """Submit a request about two companies, wait for it, and read the result."""
    with provider.connect("bulk") as http, provider.connect("events") as events:
        client = Client(base_url=str(http.base_url)).set_httpx_client(http)
        feed = Feed(events)
        receipt = expect(models.Receipt, submit_request.sync_detailed(client=client, body=_new_request()))
        state = feed.await_state("bulk-request", receipt.request_id, {"processed", "rejected"})
        print(f"request: {state}")

        after: int | Unset = UNSET
        while True:
            page = expect(models.ItemPage, list_items.sync_detailed(receipt.request_id, client=client, after=after))
            for item in page.items:
                print(f"{item.result.ico}: {item.result.outcome}")
            after = page.next_
            if isinstance(after, Unset):
                return


def _new_request() -> models.BulkRequest:
    return models.BulkRequest(
        header=models.Header(
            ovm="99999994",
            agenda="X999",
            activity="XR1",
            ais=999001,
            subject="Zkušební úřad",
            user="tester",
            purpose="Zkouška",
            # Store this id before you submit: with it, a repeat makes no second request.
            ais_request_id=str(uuid.uuid4()),
        ),
        control=models.Control(
            operation=models.ControlOperation.READ,
            target=models.ControlTarget.ISSS,
            context="X999.Firma",
            subject_kind=models.ControlSubjectKind.COMPANY,
            data_items=["ObchodniNazev"],
        ),
        template='<Dotaz xmlns="urn:example:x999"><Subjekt>{{ico}}</Subjekt></Dotaz>',
        data=models.Data(rows="ico\n90000013\n90000021\n"),
    )
