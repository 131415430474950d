"""An application that exchanges health messages."""

from feed import Feed
from generated.messaging import Client
from generated.messaging.api.messages import get_document
from generated.messaging.api.receiving import confirm_messages, read_inbox
from generated.messaging.api.sending import send_message
from generated.messaging.models import Confirmation, Inbox, Message
from generated.messaging.types import File
from xroad import Provider, check, expect

FINAL_STATES = {"acknowledged", "rejected", "transport-error"}


def send_letter(provider: Provider) -> None:
    """Send the folder's letter.xml, wait for its receipt, and then take what is in the inbox."""
    with provider.connect("messaging") as http, provider.connect("events") as events:
        client = Client(base_url=str(http.base_url)).set_httpx_client(http)
        feed = Feed(events)
        with (provider.folder / "letter.xml").open("rb") as letter:
            sent = expect(Message, send_message.sync_detailed(client=client, body=File(payload=letter)))
        # A document that was sent before is not sent again, so its receipt may have come long ago.
        state = str(sent.state)
        if state not in FINAL_STATES:
            state = feed.await_state("message", sent.id, FINAL_STATES)
        print(f"letter to {sent.to_her_id}: {state}")
        _take_letters(client)


def _take_letters(client: Client) -> None:
    for message in expect(Inbox, read_inbox.sync_detailed(client=client)).messages:
        document = expect(File, get_document.sync_detailed(message.id, client=client)).payload.read()
        print(f"letter from {message.from_her_id}: {len(document)} bytes")
        # Confirm only what you have stored, since it then leaves the inbox.
        check(confirm_messages.sync_detailed(client=client, body=Confirmation(message_ids=[message.id])))
