"""A user's command and templates, parsed once. No shell ever reads them."""

import hashlib
import math
import os
import re
import shlex
import shutil
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import filterfalse
from pathlib import Path

from ..common.decoding import unicode_encoding
from ..common.errors import InputError
from .parsing import checked_patterns

IS_WINDOWS = os.name == "nt"
_LARGEST_COPY = 2**26  # bytes of a named file; a larger one is surely only read
_SLOT = re.compile("\0\x01(\\d+)\0")
_PLAIN = re.compile(r"(?<![{$])\{(\w+)\}")
_QUOTED_OR_BACKSLASH = re.compile(r"""('[^']*'|"(?:\\.|[^"\\])*"|\\\W)|\\""")
# An absolute path that is at least two folders deep.
_DEEP_PATH = re.compile(r"(?<![\w./}])(?:[A-Za-z]:)?/[\w.-]+(?:/[\w.-]+)+(?![\w./{-])")
_SHELL_OPERATORS = ("|", ">", "<", "&&", ";")
# These only decide which file is the program, and so is not copied for each run.
_INTERPRETERS = ("python", "pypy", "perl", "ruby", "node", "julia", "lua", "rscript")
_SCRIPTS = (".py", ".sh", ".jl", ".r", ".m", ".pl", ".rb", ".js", ".jar", ".lua", ".tcl", ".ps1")


@dataclass(frozen=True)
class Template:
    name: str
    text: str
    encoding: str
    mode: int


@dataclass(frozen=True)
class Command:
    """A solver's command line, parsed.

    In `arguments` and `templates`, each placeholder has become a slot: its input's position.
    """

    source: str  # its text, and the digests of its templates
    inputs: tuple[str, ...]
    arguments: tuple[str, ...]
    templates: tuple[Template, ...] = ()
    timeout: float | None = None
    count: int = 1  # of the numbers that make each output: two for LF and HF
    patterns: tuple[tuple[str, re.Pattern[str]], ...] = ()  # by output
    result: str | None = None  # the file that holds the outputs, if they are not printed
    variables: tuple[str, ...] = ()  # the inputs whose ${name} is left as it is
    private: tuple[str, ...] = ()  # the arguments that are files of which each run gets a copy
    shared: tuple[str, ...] = ()  # the other paths that it names, and could write to
    remarks: tuple[str, ...] = ()
    reading: tuple[str, ...] = ()  # the clauses of its identity that say how results are read
    as_first_release: "Command | None" = None  # if it differs: that release filled every ${name}

    @property
    def identity(self) -> str:
        """Differs between any two commands whose results must not be mixed. Journals store it."""
        left = (f" leaving ${{{name}}} as it is" for name in self.variables)
        return "".join([self.source, *self.reading, *left])

    @property
    def process_identity(self) -> str:
        """The identity of what is run, however its results are read."""
        return replace(self, reading=()).identity

    def extends(self, identity: str) -> bool:
        """Whether this is the command of that identity, with the same reading or more."""
        for clause in self.reading:
            identity = identity.replace(clause, "", 1)
        return identity == self.process_identity

    @property
    def used_inputs(self) -> set[str]:
        texts = [*self.arguments, *(each.text for each in self.templates), self.result or ""]
        return {self.inputs[int(slot)] for text in texts for slot in _SLOT.findall(text)}


def filled(text: str, cells: Sequence[str]) -> str:
    return _SLOT.sub(lambda slot: cells[int(slot[1])], text)


def parse_command(
    command: str | Sequence[str],
    names: Sequence[str],
    templates: Sequence[str | Path] = (),
    timeout: float | None = None,
    read: Mapping[str, str] | None = None,
    result: str | Path | None = None,
    *,
    count: int = 1,
    is_resumed: bool = False,
) -> Command:
    if timeout is not None and not 0 < timeout < math.inf:
        raise InputError(f"The time limit must be a number of seconds above 0, not {timeout}.")
    text = command if isinstance(command, str) else shlex.join(map(str, command))
    for path in filterfalse(os.path.isfile, templates):
        raise InputError(f"The template {path} was not found. Check its path.")
    files = {Path(path).name: Path(path).read_bytes() for path in templates}
    if len(files) < len(templates):
        raise InputError("Two templates have the same file name. Rename one of them.")
    result = None if result is None else _checked_result(str(result), files)
    decks = [_template(Path(path), files[Path(path).name]) for path in templates]
    if unknown := [n for n in _PLAIN.findall(_with_slots(text, names)) if n not in names]:
        raise InputError(
            f"The command has the placeholder {{{unknown[0]}}}, but the inputs are "
            f"{', '.join(names)}. Correct it, or double the braces to pass them on."
        )
    # The digest is of each byte as a character, as journals of format 1 hold it.
    digests = [
        f"{n} {hashlib.sha256(c.decode('latin-1').encode()).hexdigest()[:12]}"
        for n, c in files.items()
    ]
    reading = [f" reading {name}={pattern}" for name, pattern in (read or {}).items()]
    reading += [f" from {result}"] if result else []
    whole = "\n".join([text, *(deck.text for deck in decks)])

    in_decks = [path for deck in decks for path in _DEEP_PATH.findall(_slashed(deck.text))]

    def parsed(variables: tuple[str, ...]) -> Command:
        slotted = _with_slots(text, names, variables, r"\w+")
        remarks = _operator_remarks(slotted, is_resumed) + _dollar_remarks(whole, names, variables)
        words = [_local(word, templates) for word in split_words(slotted, text)]
        arguments, private, shared = _placed(words, {*files, *([result] if result else [])})
        return Command(
            source=" with the template ".join([text.strip(), *sorted(digests)]),
            inputs=tuple(names),
            arguments=(_program(arguments[0] if arguments else "", files, text), *arguments[1:]),
            templates=tuple(replace(d, text=_with_slots(d.text, names, variables)) for d in decks),
            timeout=timeout,
            count=count,
            patterns=checked_patterns(read or {}, count),
            result=result and _with_slots(result, names),
            variables=variables,
            private=private,
            shared=(*shared, *in_decks),
            remarks=tuple(remarks),
            reading=tuple(reading),
        )

    variables = _own_variables(whole, names)
    return replace(parsed(variables), as_first_release=parsed(()) if variables else None)


def _slashed(word: str) -> str:
    """Windows takes either slash, so paths are compared with the forward one."""
    return word.replace("\\", "/") if IS_WINDOWS else word


def find_program(word: str, folder: Path) -> str | None:
    """The full path of a program, as a shell in that folder would find it.

    On Windows, `subprocess` would not look in a run's folder, and would try no suffix but .exe.
    """
    path = str(folder / _slashed(word)) if "/" in _slashed(word) else word
    found = next(filter(None, map(shutil.which, _spellings(path))), None)
    return found and str(Path(found).absolute())


def _spellings(program: str) -> list[str]:
    """The names that Windows tries. Before Python 3.12, `which` adds no suffix to a path."""
    suffixes = os.environ.get("PATHEXT", ".EXE;.BAT;.CMD").lower().strip(";").split(";")
    if not IS_WINDOWS or program.lower().endswith(tuple(suffixes)):
        return [program]
    return [program + suffix for suffix in (*suffixes, "")]


def _program(word: str, templates: Collection[str], command: str) -> str:
    """The program as a run names it. A bare name on the PATH is left to each worker's own PATH."""
    for name in _spellings(os.path.normpath(_slashed(word))):
        if name in templates:
            return os.path.join(os.curdir, name)
    if _SLOT.search(word):
        return word
    if not (found := find_program(word, Path.cwd())):
        raise InputError(
            f"The program in {command!r} was not found, or is not executable. Give its path."
        )
    return found if IS_WINDOWS or "/" in word else word


def _checked_result(result: str, templates: Collection[str]) -> str:
    path = Path(os.path.normpath(result))
    if path.anchor or ".." in path.parts or not path.parts:
        raise InputError(
            f"The result file {result} must lie in each run's own folder, or runs would share it. "
            "Give a plain name, such as result.txt."
        )
    if str(path) in templates:
        raise InputError(f"{result} is a template, so it could pass for a result. Rename one.")
    return str(path)


def _own_variables(text: str, names: Sequence[str]) -> tuple[str, ...]:
    """The inputs that a script gets as {name}, and then reads from its own variable ${name}.

    This is the one rule for dollars. Which texts a shell will read cannot be known from here.
    """

    def is_variable(name: str) -> bool:
        every, dollars, doubled = (text.count(f"{mark}{{{name}}}") for mark in ("", "$", "{"))
        return dollars > 0 and every > dollars + doubled

    return tuple(filter(is_variable, names))


def _dollar_remarks(text: str, names: Sequence[str], variables: Collection[str]) -> list[str]:
    return [
        f"WARNING: ${{{name}}} keeps its dollar when filled in, as in $2.5, which a shell would "
        f"misread. In a shell script, write {{{name}}} for the input's value, or ${name} for a "
        "variable of the script's own."
        for name in names
        if f"${{{name}}}" in text and name not in variables
    ]


def _with_slots(
    text: str, names: Sequence[str], variables: Collection[str] = (), escaped: str = "(?!)"
) -> str:
    """Turn each {name} into a slot, except where it is the ${name} of one of the `variables`.

    Doubled braces become single around an input's name, and around what `escaped` matches.
    """
    known = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))

    def replaced(match: re.Match[str]) -> str:
        if match[2] in variables and text.endswith("$", 0, match.start()):
            return match[0]
        return match[1] or f"\0\x01{names.index(match[2])}\0"

    return re.sub(rf"\{{(\{{(?:{known}|{escaped})\}})\}}|(?<!\{{)\{{({known})\}}", replaced, text)


def ordered_encoding(start: bytes) -> str:
    """A file's encoding with its byte order, which then holds without the mark at its `start`."""
    encoding = unicode_encoding(start)
    if encoding in ("utf-16", "utf-32"):
        encoding += "-le" if start[0] == 0xFF else "-be"
    return encoding


def _template(path: Path, data: bytes) -> Template:
    """Decode a template so that it is written back with its own byte-order mark and line ends."""
    encoding = ordered_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Latin-1 maps bytes to characters one to one, so any other encoding survives.
        text, encoding = data.decode("latin-1"), "latin-1"
    return Template(path.name, text, encoding, path.stat().st_mode & 0o111)


def split_words(slotted: str, text: str) -> list[str]:
    """Split a command as a shell would, except that a backslash in a path stays."""
    if not IS_WINDOWS:
        slotted = slotted.replace("\\\0", "\\\\\0")
        slotted = _QUOTED_OR_BACKSLASH.sub(lambda match: match[1] or r"\\", slotted)
    words = shlex.shlex(slotted, posix=True)
    words.whitespace_split, words.commenters, words.escape = True, "", "" if IS_WINDOWS else "\\"
    try:
        return list(words)
    except ValueError as error:
        raise InputError(f"The command {text!r} cannot be read: {error}.") from None


def _operator_remarks(slotted: str, is_resumed: bool) -> list[str]:
    unquoted = _QUOTED_OR_BACKSLASH.sub("_", slotted)
    if not (mark := next((mark for mark in _SHELL_OPERATORS if mark in unquoted), "")):
        return []
    message = (
        f"No shell reads the command, so {mark} would reach the program as a plain argument. "
        "Put the pipeline in a script, or read a file with --result; or quote it, if that is meant."
    )
    # Within a word, as in x>1, it may well be meant. A campaign that has worked so must go on.
    words = [word.lstrip("12") for word in unquoted.split()]
    if not is_resumed and any(word.startswith(("|", ">", "<", "&&", "&>")) for word in words):
        raise InputError(message)
    return [message]


def _local(word: str, templates: Sequence[str | Path]) -> str:
    """A template that is named by its path means the filled-in copy."""
    flag, equals, path = word.rpartition("=") if word.startswith("-") else ("", "", word)
    for template in templates:
        if os.path.isfile(_slashed(path)) and os.path.samefile(_slashed(path), template):
            return flag + equals + Path(template).name
    return word


def _is_interpreter(word: str) -> bool:
    name = os.path.basename(word).lower().removesuffix(".exe").rstrip("0123456789.")
    return name in _INTERPRETERS or (name.endswith("sh") and len(name) <= len("bash"))


def _placed(
    words: Sequence[str], own: Collection[str]
) -> tuple[list[str], tuple[str, ...], tuple[str, ...]]:
    """The command runs in another folder, so a path that exists here is made absolute.

    Programs stay where they are. Also gives the files to copy for each run, and those to watch.
    """
    arguments, private, shared, wants_script, has_script = [], [], [], False, False
    for position, word in enumerate(words):
        path = _slashed(word)
        is_file = os.path.isfile(path) and os.path.normpath(path) not in own
        is_path = is_file or ("/" in path and os.path.isdir(path))
        arguments.append(os.path.abspath(path) if is_path else word)
        is_script = word.lower().endswith((*_SCRIPTS, ".exe"))
        is_program = position == 0 or (is_file and (wants_script or (is_script and not has_script)))
        has_script |= is_program and is_script
        is_interpreter = _is_interpreter(word)
        is_option = word.startswith("-") and word not in ("-c", "-m")
        wants_script = is_interpreter or (wants_script and is_option)
        if is_program or is_interpreter:
            continue
        named = arguments[-1].rpartition("=")[2]
        if is_file and not os.path.isabs(path) and os.path.getsize(path) <= _LARGEST_COPY:
            private.append(arguments[-1])
        elif (os.path.isabs(named) or named.startswith(os.pardir)) and not _SLOT.search(named):
            shared.append(named)
    return arguments, tuple(private), tuple(shared)


def check_batch_file(command: Command, cells: Iterable[str]) -> None:
    """Windows hands a batch file's arguments to its shell, whatever the caller asks."""
    program = command.arguments[0]
    risky = (cell for cell in cells if set(cell) & set('&|<>^%!"()\r\n'))
    if IS_WINDOWS and program.lower().endswith((".bat", ".cmd")) and (label := next(risky, "")):
        raise InputError(
            f"Windows would let its shell read the label {label!r}, since {program} is a batch "
            "file. Call the solver itself, or rename the label."
        )
