"""How tsn tells whether some content has changed. Stored formats hold these, so it must stay."""

import hashlib


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
