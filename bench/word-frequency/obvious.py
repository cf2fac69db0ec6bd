"""The ten most frequent words of a file, as one would write it in Python."""

import re
import sys
from collections import Counter

counts: Counter[str] = Counter()
with open(sys.argv[1], encoding="utf-8") as file:
    for line in file:
        counts.update(re.findall(r"[^\W_]+", line.lower()))

for word, count in sorted(counts.items(), key=lambda entry: (-entry[1], entry[0]))[:10]:
    print(f"{count:7} {word}")
