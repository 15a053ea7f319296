"""Estimates how well the NEON kernels of a training step fill an ARM processor, without one.

    GOARCH=arm64 go build -tags noopencl ./cmd/ritz
    python3 estimate.py ./ritz solve PROBLEM --set train.steps=1000000 ...

It traces the kernels under qemu-user, and gives each distinct call to llvm-mca. That models the
pipelines, but neither caches nor mispredicted branches. Needs Debian's llvm-19 and qemu-user.
"""
import re
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from itertools import islice

PIPES = {"neoverse-n1": 2, "neoverse-v1": 4}  # vector instructions a cycle
COUNTED = 600  # calls, which should span several steps
SAMPLE = 6000  # instructions
ARITHMETIC = re.compile(r"(?!mov|dup|ld|st)\w+\s+v\d")  # on vectors, and neither a copy nor a transfer
ADDRESS = re.compile(r"^((?:b|b\.\w+|cbn?z|adrp?)\s.*)#0x\w+$")


def output(*command: str, text: str | None = None) -> str:
    return subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout


def layout(binary: str) -> tuple[dict[int, str], str]:
    """The kinds of kernels by their entry points, and the ranges of addresses to trace."""
    symbols = {line.split()[-1].split("/")[-1]: int(line[:16], 16)
               for line in output("llvm-nm-19", "--defined-only", binary).splitlines()}
    entries = {at: found[1] for name, at in symbols.items() if (found := re.match(r"vec\.([a-z]+)\w*NEON\.abi0", name))}
    call = symbols["native.call.abi0"]
    # Go's wrappers follow the assembly, and translated loops lie far above the program.
    ranges = f"{symbols['rowescape']:#x}..{symbols['vec.interpretNEON']:#x},{call:#x}+4,{1 << 32:#x}..{1 << 48:#x}"
    return entries | {call: "translated"}, ranges


def calls(command: list[str]) -> Iterator[tuple[str, tuple[str, ...]]]:
    """The kind of each call of a kernel and the basic blocks that it runs through, once Adam reports progress."""
    entries, ranges = layout(command[0])
    with tempfile.TemporaryDirectory() as folder, subprocess.Popen(
            ["qemu-aarch64", "-E", "GOMAXPROCS=1,GODEBUG=asyncpreemptoff=1", "-d", "in_asm,exec,nochain", "-dfilter", ranges,
             *command, "--out", folder + "/run"],
            stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as qemu:
        code: dict[int, str] = {}
        blocks: list[str] = []
        fresh, kind, training = "", "", False
        try:
            for line in qemu.stderr or []:
                if line.startswith("0x"):
                    fresh += ADDRESS.sub(r"\1.", line.split(None, 2)[2].strip()) + "\n"
                elif line.startswith("Trace"):
                    at = int(line.split("/")[1], 16)
                    code[at], fresh = fresh or code[at], ""
                    if at in entries:
                        if training and blocks:
                            yield kind, tuple(blocks)
                        kind, blocks = entries[at], []
                    blocks.append(code[at])
                elif line.startswith("Stopped"):  # a signal came before the block
                    blocks.pop()
                else:
                    training = training or " adam " in line
        finally:
            qemu.kill()


def cycles(lines: list[str], processor: str) -> float:
    """A long call repeats itself, so its middle stands for all of it."""
    sample = lines[max(0, len(lines) - SAMPLE) // 2:][:SAMPLE]
    report = output("llvm-mca-19", "-mtriple=aarch64", f"-mcpu={processor}", "-iterations=1", "--all-views=false",
                    "--summary-view", text="\n".join(sample))
    return int(re.findall(r"Total Cycles:\s+(\d+)", report)[0]) * len(lines) / len(sample)


def main(command: list[str]) -> None:
    totals: dict[str, Counter[str]] = {}
    for (kind, blocks), count in Counter(islice(calls(command), COUNTED)).items():
        lines = "".join(blocks).splitlines()
        own: dict[str, float] = {"all": len(lines), "arithmetic": sum(bool(ARITHMETIC.match(line)) for line in lines)}
        own |= {processor: cycles(lines, processor) for processor in PIPES}
        for row in (kind, "all"):
            totals.setdefault(row, Counter()).update({key: count * value for key, value in own.items()})
    print(f"{'':10} {'arithmetic':>12} {'of all':>7}", *(f"{processor:>12}" for processor in PIPES))
    for kind, total in sorted(totals.items()):
        print(f"{kind:10} {total['arithmetic']:12} {total['arithmetic'] / total['all']:7.0%}",
              *(f"{total['arithmetic'] / pipes / total[processor]:12.0%}" for processor, pipes in PIPES.items()))


if __name__ == "__main__":
    main(sys.argv[1:])
