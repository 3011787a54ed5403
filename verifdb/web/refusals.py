"""Why a request gets no answer, where the fault is not in its options."""

from __future__ import annotations

from typing import Literal

from verifdb.errors import VerifdbError

Code = Literal["mistake", "token", "foreign", "unknown", "too_large", "failed", "busy", "too_slow"]
STATUSES: dict[Code, int] = {
    "mistake": 400, "token": 401, "foreign": 403, "unknown": 404, "too_large": 413, "failed": 500,
    "busy": 503, "too_slow": 504,
}  # fmt: skip


class RequestError(Exception):
    """No VerifdbError, which the report would take for one plot's fault and carry on."""

    def __init__(self, code: Code, message: str) -> None:
        super().__init__(message)
        self.code, self.status = code, STATUSES[code]

    @staticmethod
    def of(error: RequestError | VerifdbError) -> RequestError:
        return error if isinstance(error, RequestError) else RequestError("mistake", str(error))

    @property
    def headers(self) -> dict[str, str]:
        if self.code == "token":
            return {"WWW-Authenticate": 'Basic realm="verifdb", charset="UTF-8"'}
        return {"Retry-After": "2"} if self.code == "busy" else {}

    @property
    def body(self) -> dict[str, str]:
        text = str(self).encode(errors="backslashreplace").decode()
        return {"error": text, "code": self.code}
