"""Running the C++ mappers, and reading SAM."""

import re
from collections import Counter

from bench import data
from bench.harness import SEQDB, fastest, program, run


def indexed(tool, genome, *build):
    prefix = data.path(f"{tool}-{genome}")
    if not (done := prefix.with_suffix(".done")).exists():
        run(*(prefix if each is None else each for each in build))
        done.touch()
    return prefix


def to_sam(name, *command):
    """Time a command whose last argument is to be its SAM file, which is fresh each time."""
    output = data.path(f"{name}.sam")

    def once():
        output.unlink(missing_ok=True)
        return run(*command, output)

    return output, fastest(once)


def columba(genome, reads, *options):
    prefix = indexed(
        "columba", genome, program("columba_build"), "-r", None, "-f", data.fasta(genome), "-s", 1
    )
    return to_sam("columba", program("columba"), "-r", prefix, "-s", 1, "-f", reads, *options, "-o")


def columba_all(genome, reads, metric, limit):
    return columba(
        genome, reads, "-a", "all", "-e", limit, "-m", "edit" if metric == "edits" else "hamming"
    )


def bowtie(reads, limit):
    prefix = indexed(
        "bowtie", "chrX", program("bowtie-build"), "--threads", 2, data.fasta("chrX"), None
    )
    return to_sam("bowtie", program("bowtie"), "-v", limit, "-a", "-S", "-x", prefix, reads)


def yara(reads, limit):
    prefix = indexed("yara", "chrX", program("yara_indexer"), data.fasta("chrX"), "-o", None)
    options = "-e", limit, "-s", limit, "-y", "full", "-sa", "record", "-t", 1
    return to_sam("yara", program("yara_mapper"), prefix, reads, *options, "-o")


def seqdb_map(genome, reads, *options, threads=1):
    command = *SEQDB, "map", data.database(genome).path
    run(*command, data.write_fastq("warm.fq", data.samples(genome, 200, 100)), *options)
    return to_sam("seqdb", *command, reads, *options, "-t", threads, "-o")


def alignments(path, most_reads=100_000):
    """By read: each mapped line's record, start, end, strand and distance."""
    found = {}
    with open(path) as file:
        for line in file:
            name, flag, chrom, position, _, cigar, *_ = (line + "\t" * 6).split("\t", 6)
            if line.startswith("@"):
                continue
            if name not in found and len(found) == most_reads:
                break
            places = found.setdefault(name, [])
            if not int(flag) & 4:
                length = sum(map(int, re.findall(r"(\d+)[MD=X]", cigar)))
                start, distance = int(position) - 1, int(re.search(r"\tNM:i:(\d+)", line)[1])
                if cigar == "*":  # Yara's secondary lines give their end in a tag
                    length = int(re.search(r"\tXP:i:(\d+)", line)[1]) - int(position)
                places.append((chrom, start, start + length, int(flag) & 16, distance))
    return found


def away_from_n(genome, found):
    opened = data.database(genome)
    texts = {name: opened.fetch(name).upper() for name in opened.references}
    return {
        name: [
            each for each in places if "N" not in texts[each[0]][max(each[1] - 8, 0) : each[2] + 8]
        ]
        for name, places in found.items()
    }


def identical(ours, theirs):
    return sorted(ours) == sorted(theirs)


def identical_but_for_strands(ours, theirs):
    """Where both strands match at one place, Columba reports one of them."""
    other_strands = {(*each[:3], each[3] ^ 16) for each in theirs}
    extra = Counter(ours) - Counter(theirs)
    return (
        len({each[:4] for each in ours}) == len(ours)
        and Counter(theirs) <= Counter(ours)
        and all(each[:4] in other_strands for each in extra)
    )


def same_hits(genome, ours, theirs, same=identical):
    """Whether two SAM files have the same hits away from N, and how many."""
    ours, theirs = (away_from_n(genome, alignments(each)) for each in (ours, theirs))
    shared = ours.keys() & theirs.keys()  # a peer may write its reads in another order
    is_same = all(same(ours[name], theirs[name]) for name in shared)
    return is_same and len(shared) > 0.9 * len(ours), sum(len(ours[name]) for name in shared)


def uncovered(genome, ours, theirs, best_only=False):
    """A peer's hits away from N that overlap none of ours that is no worse, and how many it has."""
    ours, theirs = alignments(ours), away_from_n(genome, alignments(theirs))
    missed, total = [], 0
    for name in ours.keys() & theirs.keys():
        by_place = {}
        for chrom, start, end, strand, distance in ours[name]:
            by_place.setdefault((chrom, strand, start >> 9), []).append((start, end, distance))
        for chrom, start, end, strand, distance in theirs[name]:
            near = (
                each
                for step in (-1, 0, 1)
                for each in by_place.get((chrom, strand, (start >> 9) + step), [])
            )
            is_covered = any(a < end and start < b and d <= distance for a, b, d in near)
            if best_only:
                is_covered = any(each[4] <= distance for each in ours[name])
            missed, total = missed + [(name, start, distance)] * (not is_covered), total + 1
    return missed, total
