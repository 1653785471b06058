"""What names and labels suggest. They only ever tip a balance that the data leave open."""

import re

from ..common.text import name_key


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])({pattern})(?![a-z])")


HIGH, LOW = _words("hf|high|hi|fine|hifi"), _words("lf|low|lo|coarse|lofi")
MIDDLE = _words(r"(mf|mid|middle|med|medium)\d?")
SURELY_MODEL = _words("hf|lf|hifi|lofi|fine|coarse")
FIDELITY = _words("fidelity|fid")
RESOLUTION = _words(
    "level|mesh|grid|model|solver|source|n?cells?|n?elem(ent)?s?|n?nodes|dofs?|res(olution)?"
    "|refine(ment)?|meshsize|gridsize|d[xt]|n[xyz]|timestep"
)
OUTPUT = re.compile(
    r"^y_?\d*$|" + _words("out|output|response|result|qoi|obj|objective|target").pattern
)
BOOKKEEPING = _words(
    "id|idx|index|case|run|no|nr|seed|job|row|sample|eval|unnamed|(run|wall|cpu|exec|comp)?time"
    "|cpu|wall(?=$|.?clock|.s$)|elapsed|duration|secs?|seconds|n?iter(ation)?s?|timestamp|date|host(name)?|node"
    "|mem(ory)?|n?ranks?|n?procs?|cores|threads|pid|residual|attempts?|retries|user|version"
)
REMARK = _words("(note|comment|remark|message|reason)s?")
STATUS = _words("status|state|exit(code|flag)?|rc|return(code)?|outcome|flag")
# Those whose 0 means success. MATLAB's exitflag is not among them.
EXIT_CODE = _words("(exit|return)(code|status)?(?!.?flag)|rc")
FAILED = re.compile(
    r"(?<!no)(?<!no[ _-])(?<!not[ _-])(fail|error)|diverg|crash|abort|time[d _-]*out|kill|invalid"
    r"|incomplete|pending|cancel|stall"
    r"|(not?|un|non)[ _-]*(conv|ok|succ|finish|compl|solved)|max[ _-]*it|^(bad|nok|ko|err|oom)$"
)
SUCCEEDED = re.compile(
    r"conv(erged)?\b|succe|complete|finish|solved|(?<![a-z])(ok|done|pass(ed)?|valid|good)(?![a-z])"
)
TRUE, FALSE = ("true", "yes", "t", "y", "1"), ("false", "no", "f", "n", "0")


def says(word: re.Pattern[str], name: str) -> bool:
    """Words may be joined by marks, or as in wallTime."""
    return word.search(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name).casefold()) is not None


def without(word: re.Pattern[str], name: str) -> str | None:
    """What is left of a name that holds the word, such as f of f_HF or fHF."""
    stem, found = word.subn("", re.sub(r"(?<=[a-z])(?=[HML]F)", " ", name).casefold())
    return name_key(stem).strip("_.-") or name_key(stem) if found else None


def stem(name: str) -> str:
    """The same for c_1 and c_2."""
    return re.sub(r"[-+]?[\d.]+", "#", name)
