"""Hard texts and patterns, from a seeded random source."""

from hypothesis import strategies

from tests.naive.search import reverse_complement

PLAIN = {"dna": "ACGT", "protein": "ACDEFGHIKLMNPQRSTVWY"}
UNKNOWN = {"dna": "NNNRY", "protein": "XX*BU"}
AMBIGUOUS = {"dna": "NRYSWKMBDHV", "protein": "XBZJ*"}
EDGE_LENGTHS = (1, 2, 3, 5, 8, 12, 15, 16, 17, 20, 23, 31, 32, 33, 50, 63, 64, 65, 100, 128, 129)

randoms = strategies.randoms(use_true_random=True)
alphabets = strategies.sampled_from(["dna", "dna", "dna", "protein"])


def random_text(random, length, letters="ACGT"):
    return "".join(random.choices(letters, k=length))


def mutated(random, text, errors, letters="ACGT", gaps=True):
    symbols = list(text)
    for _ in range(errors if symbols else 0):
        at, kind = random.randrange(len(symbols)), random.randrange(3) if gaps else 0
        if kind == 2 and len(symbols) > 1:
            del symbols[at]
        else:
            symbols[at : at + (kind == 0)] = random.choice(letters)
    return "".join(symbols)


def hard_text(random, length, alphabet="dna"):
    """Random stretches, homopolymers, tandem repeats, unknown runs and near copies."""
    letters, text = PLAIN[alphabet], ""
    while len(text) < length:
        size, kind = random.choice(EDGE_LENGTHS), random.randrange(9)
        if kind == 0:
            text += random.choice(letters) * size
        elif kind == 1:
            text += (random_text(random, random.randint(2, 7), letters) * size)[:size]
        elif kind == 2:
            text += random.choice(UNKNOWN[alphabet]) * random.choice([1, 1, 1, 2, 3, size])
        elif kind in (3, 4) and text:
            copy = text[random.randrange(len(text)) :][:size]
            copy = mutated(random, copy, random.randrange(4), letters)
            text += reverse_complement(copy) if kind == 4 and alphabet == "dna" else copy
        else:
            text += random_text(random, size, letters)
    return text[:length]


def hard_records(random, alphabet="dna", longest=300):
    lengths = [
        random.choice([0, *EDGE_LENGTHS, *[longest] * 8]) for _ in range(random.randrange(4))
    ]
    lengths.insert(random.randint(0, len(lengths)), random.randint(20, longest))
    text, records = hard_text(random, sum(lengths), alphabet), {}
    for number, length in enumerate(lengths):
        records[f"r{number}"] = text[:length].lower() if random.random() < 0.1 else text[:length]
        text = text[length:]
    return records


def pattern_near(random, records, length, errors, alphabet="dna", gaps=True, ambiguous=0.2):
    """A piece of the text with some errors. It may run from one record into the next."""
    letters, joined = PLAIN[alphabet], "".join(records.values()).upper() * 2
    piece = joined[random.randrange(len(joined) // 2) :][:length]
    piece = "".join(each if each in letters else random.choice(letters) for each in piece)
    pattern = mutated(random, piece, errors, letters, gaps)
    pattern += random_text(random, max(length - len(pattern), 0), letters)
    if random.random() < ambiguous:
        pattern = mutated(random, pattern, random.randint(1, 3), AMBIGUOUS[alphabet], gaps=False)
    return reverse_complement(pattern) if alphabet == "dna" and random.random() < 0.5 else pattern


def write_fasta(path, records, width=60):
    with open(path, "w") as file:
        for name, text in records.items():
            file.write(f">{name}\n")
            file.writelines(text[at : at + width] + "\n" for at in range(0, len(text), width))
    return path


def write_fastq(path, reads):
    with open(path, "w") as file:
        for name, text in reads.items():
            qualities = "".join(chr(35 + at % 40) for at in range(len(text)))
            file.write(f"@{name}\n{text}\n+\n{qualities}\n")
    return path
