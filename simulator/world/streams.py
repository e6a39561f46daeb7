"""Random numbers that depend on what they are for, and never on the order in which they are asked for."""

import hashlib
import math
from dataclasses import dataclass
from statistics import NormalDist

_NORMAL = NormalDist()


@dataclass(frozen=True)
class Streams:
    """The draws of one replication of one day. A key names a stream and a member: `("notice", "r17")`."""

    seed: int
    day: str
    replication: int

    def uniform(self, *key: str | int) -> float:
        """Strictly between 0 and 1."""
        text = "\0".join(map(str, (self.seed, self.day, self.replication, *key)))
        bits = int.from_bytes(hashlib.blake2b(text.encode(), digest_size=6).digest())
        return (bits + 0.5) / 2**48

    def normal(self, *key: str | int) -> float:
        """From the standard normal distribution."""
        return _NORMAL.inv_cdf(self.uniform(*key))

    def factor(self, cv: float, *key: str | int) -> float:
        """Log-normal with mean 1 and the given coefficient of variation."""
        if not cv:
            return 1.0
        variance = math.log1p(cv * cv)
        return math.exp(math.sqrt(variance) * self.normal(*key) - variance / 2)
