"""What a generated client needs in order to call through a security server."""

import ssl
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol, TypeVar

import httpx

# This is a little over a security server's own 60 s, so that its more telling error arrives first.
TIMEOUT_SECONDS = 65

Model = TypeVar("Model")


class XRoadError(Exception):
    """A failure that a security server has reported. Its body is in no service's contract."""


class ServiceError(Exception):
    """An answer that is not the wanted one."""


@dataclass(frozen=True)
class Provider:
    """A provider, as one X-Road client reaches it."""

    # This is the URL of your own security server.
    security_server: str
    # Both are written as INSTANCE/CLASS/MEMBER/SUBSYSTEM.
    provider: str
    client: str
    # It has the client's client.pem and client.key, and the security server's ss.pem.
    folder: Path

    def connect(self, service_code: str) -> httpx.Client:
        """Return an HTTP client of one service, for a generated client's set_httpx_client."""
        tls = ssl.create_default_context(cafile=self.folder / "ss.pem")
        # That certificate alone is trusted. It need not name the host, and its authority is not exported with it.
        tls.check_hostname = False
        tls.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
        tls.load_cert_chain(self.folder / "client.pem", self.folder / "client.key")
        return httpx.Client(
            base_url=f"{self.security_server}/r1/{self.provider}/{service_code}",
            headers={"X-Road-Client": self.client},
            verify=tls,
            timeout=TIMEOUT_SECONDS,
            trust_env=False,
            event_hooks={"response": [_check_origin]},
        )


def _check_origin(response: httpx.Response) -> None:
    if "X-Road-Error" in response.headers:
        response.read()
        raise XRoadError(f"refused by X-Road: {response.headers['X-Road-Error']}: {response.text}")
    # Only the provider's answers have this header. A wrong URL may get a 200 with a SOAP fault.
    if "X-Road-Request-Hash" not in response.headers:
        raise ServiceError(f"{response.status_code} is not the provider's answer; check the security server's URL")


class Answer(Protocol):
    """What sync_detailed returns, in any of the generated packages."""

    @property
    def status_code(self) -> int: ...
    @property
    def content(self) -> bytes: ...
    @property
    def parsed(self) -> object: ...


def check(answer: Answer) -> None:
    """Raise an error for a refusal, which a generated client returns like any other answer."""
    if not httpx.codes.is_success(answer.status_code):
        raise ServiceError(f"the service answered {answer.status_code}: {answer.content.decode(errors='replace')}")


def expect(model: type[Model], answer: Answer) -> Model:
    """Return the body of a success."""
    check(answer)
    if not isinstance(answer.parsed, model):
        raise ServiceError(f"the service answered {answer.status_code} without a {model.__name__}")
    return answer.parsed
