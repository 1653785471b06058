"""A user's command and templates, parsed once. No shell ever reads them."""

import hashlib
import math
import os
import re
import shlex
import shutil
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import filterfalse, product
from pathlib import Path

from ..common.decoding import unicode_encoding
from ..common.errors import InputError
from .isolation import is_worth_copying
from .parsing import checked_patterns

IS_WINDOWS = os.name == "nt"
_SLOT = re.compile("\0\x01(\\d+)\0")
_PLAIN = re.compile(r"(?<![{$])\{(\w+)\}")
_SHELL = r"(?<![\w.-])(?:y?a|r?ba|da|fi|m?k|po|z|t?c)?sh(?:\.exe)?\b"
# A shell or its command `source`, its options, and the word after them. One may call another.
_SHELL_CALL = re.compile(
    rf"""(?=(?:{_SHELL}['"]?|(?<![^\s'";&])(?:\.|source))"""
    r"""((?:\s+(?:[-+]\w*[oO]\s+\w+|[-+]\S+))*)[\s<]+['"]?([^\s'";]+))"""
)
_COMMENT = re.compile(r"""^\s*#.*|\s#[^\n'"]*$""", re.M)
_QUOTED = re.compile(r"""'[^']*'|"(?:\\.|[^"\\])*"|\\\W""")
_INTERPRETER = re.compile(
    r"(python|pypy|perl|ruby|node|julia|lua|rscript|[a-z]{0,2}sh)[\d.]*(\.exe)?", re.I
)
_SCRIPT = re.compile(r"\.(py|sh|jl|r|m|pl|rb|js|jar|lua|tcl|ps1|exe)$", re.I)


@dataclass(frozen=True)
class Template:
    name: str
    text: str
    encoding: str
    mode: int


@dataclass(frozen=True)
class Command:
    """In `arguments` and `templates`, each placeholder has become a slot: its input's position."""

    identity: str  # differs between any two commands whose runs must not be mixed
    arguments: tuple[str, ...]
    templates: tuple[Template, ...]
    timeout: float | None
    count: int  # of the fidelities that it gives
    patterns: tuple[tuple[str, re.Pattern[str]], ...] = ()  # by output
    result: str | None = None  # the file that holds the outputs, if they are not printed
    private: tuple[str, ...] = ()  # the arguments that are files of which each run gets a copy
    shared: tuple[str, ...] = ()  # the other paths that it names, and could write to
    remarks: tuple[str, ...] = ()

    @property
    def used_inputs(self) -> set[int]:
        texts = [
            *self.arguments,
            *(template.text for template in self.templates),
            self.result or "",
        ]
        return {int(slot) for text in texts for slot in _SLOT.findall(text)}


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
    spared = _own_variables([text, *(deck.text for deck in decks)], names)
    _check_no_shell_variable(text, decks, [name for name in names if name not in spared])
    slotted = _with_slots(text, names, spared, r"\w+")
    if unknown := [n for n in _PLAIN.findall(_with_slots(text, names)) if n not in names]:
        raise InputError(
            f"The command has the placeholder {{{unknown[0]}}}, but the inputs are "
            f"{', '.join(names)}. Correct it, or double the braces to pass them on."
        )
    remarks = _shell_remarks(slotted, is_resumed)
    words = [_local(word, templates) for word in split_words(slotted, text)]
    arguments, private, shared = _placed(words, {*files, *([result] if result else [])})
    if words and words[0] in files:
        arguments[0] = os.path.join(os.curdir, words[0])
    elif not arguments or not (shutil.which(arguments[0]) or _SLOT.search(arguments[0])):
        raise InputError(
            f"The program in {text!r} was not found, or is not executable. Give its path."
        )
    # The digest is of each byte as a character, as journals of format 1 hold it.
    digests = [
        f"{n} {hashlib.sha256(c.decode('latin-1').encode()).hexdigest()[:12]}"
        for n, c in files.items()
    ]
    reading = [f" reading {name}={pattern}" for name, pattern in (read or {}).items()]
    reading += [f" from {result}"] if result else []
    reading += [f" leaving ${{{name}}} as it is" for name in spared]  # release 0.1 filled it in
    return Command(
        identity=" with the template ".join([text.strip(), *sorted(digests)]) + "".join(reading),
        arguments=tuple(arguments),
        templates=tuple(replace(d, text=_with_slots(d.text, names, spared)) for d in decks),
        timeout=timeout,
        count=count,
        patterns=checked_patterns(read or {}, count),
        result=result and _with_slots(result, names),
        private=private,
        shared=(*shared, *(p for data in files.values() for p in _paths_in(data))),
        remarks=remarks,
    )


def _paths_in(deck: bytes) -> list[str]:
    """Absolute paths, at least two folders deep."""
    return re.findall(
        r"(?<![\w./}])/[\w.-]+(?:/[\w.-]+)+(?![\w./{-])", deck.decode(errors="ignore")
    )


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


def _own_variables(texts: Sequence[str], names: Sequence[str]) -> list[str]:
    """The inputs that a script gets as {name}, and then reads from its own variable ${name}."""
    whole = "\n".join(texts)
    plain = [name for name in names if re.search(rf"(?<![{{$])\{{{re.escape(name)}\}}", whole)]
    return [name for name in plain if f"${{{name}}}" in whole]


def _check_no_shell_variable(command: str, decks: Sequence[Template], names: Sequence[str]) -> None:
    """Filled in, ${name} becomes $2.5, which a shell reads as its second argument and then .5."""
    calls = _SHELL_CALL.findall(command)
    called = {os.path.basename(word) for _, word in calls}
    scripts = {
        # In a here-document, what looks like a comment is read too.
        deck.name: deck.text if "<<" in deck.text else _COMMENT.sub("", deck.text)
        for deck in decks
        if deck.name.endswith((".sh", ".bash"))
        or deck.name in called
        or re.match(f"#!.*{_SHELL}", deck.text)
    }
    if any(re.search(r"\s-[a-z]*c", options) for options, _ in calls):
        scripts["the command"] = command
    for (where, text), name in product(scripts.items(), names):
        if re.search(rf"(?<!\\)\$\{{{re.escape(name)}\}}", text):
            raise InputError(
                f"A shell would misread ${{{name}}} in {where} once it is filled in. Write "
                f"{{{name}}} for the input's value, or ${name} for a variable of the script's own."
            )


def _with_slots(
    text: str, names: Sequence[str], spared: Collection[str] = (), escaped: str = "(?!)"
) -> str:
    """Doubled braces become single around an input's name, and around what `escaped` matches."""
    known = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))

    def replaced(match: re.Match[str]) -> str:
        if match[2] in spared and text.endswith("$", 0, match.start()):
            return match[0]
        return match[1] or f"\0\x01{names.index(match[2])}\0"

    return re.sub(rf"\{{(\{{(?:{known}|{escaped})\}})\}}|(?<!\{{)\{{({known})\}}", replaced, text)


def _template(path: Path, data: bytes) -> Template:
    """It is written back as it was saved, with its own byte-order mark and line ends."""
    encoding = unicode_encoding(data)
    if encoding in ("utf-16", "utf-32"):
        encoding += "-le" if data[0] == 0xFF else "-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Latin-1 maps bytes to characters one to one, so any other encoding survives.
        text, encoding = data.decode("latin-1"), "latin-1"
    return Template(path.name, text, encoding, path.stat().st_mode & 0o111)


def split_words(slotted: str, text: str) -> list[str]:
    """As a shell would split it, but a backslash in a path stays."""
    if not IS_WINDOWS:
        slotted = re.sub(
            rf"({_QUOTED.pattern})|\\", lambda m: m[1] or r"\\", slotted.replace("\\\0", "\\\\\0")
        )
    words = shlex.shlex(slotted, posix=True)
    words.whitespace_split, words.commenters, words.escape = True, "", "" if IS_WINDOWS else "\\"
    try:
        return list(words)
    except ValueError as error:
        raise InputError(f"The command {text!r} cannot be read: {error}.") from None


def _shell_remarks(slotted: str, is_resumed: bool) -> tuple[str, ...]:
    marks = re.findall(r"\|+|>+|<|&&|;(?= )", _QUOTED.sub("", slotted))
    if not marks:
        return ()
    message = (
        f"No shell reads the command, so {marks[0]} would reach the program as a plain argument. "
        "Put the pipeline in a script, or read a file with --result; or quote it, if that is meant."
    )
    # A campaign that has worked so must be able to go on.
    if is_resumed or set(marks) == {";"}:
        return (message,)
    raise InputError(message)


def _local(word: str, templates: Sequence[str | Path]) -> str:
    """A template that is named by its path means the filled-in copy."""
    flag, _, path = word.rpartition("=") if word.startswith("-") else ("", "", word)
    for template in templates:
        if os.path.isfile(path) and os.path.samefile(path, template):
            return (f"{flag}=" if flag else "") + Path(template).name
    return word


def _placed(
    words: Sequence[str], own: Collection[str]
) -> tuple[list[str], tuple[str, ...], tuple[str, ...]]:
    """The command runs in another folder, so a path that exists here is made absolute.

    Programs stay where they are. Also gives the files to copy for each run, and those to watch.
    """
    arguments, private, shared, wants_script, has_script = [], [], [], False, False
    for position, word in enumerate(words):
        is_file = os.path.isfile(word) and os.path.normpath(word) not in own
        is_path = is_file or (os.sep in word and os.path.isdir(word))
        arguments.append(os.path.abspath(word) if is_path else word)
        is_script = bool(_SCRIPT.search(word))
        is_program = position == 0 or (is_file and (wants_script or (is_script and not has_script)))
        has_script |= is_program and is_script
        is_interpreter = bool(_INTERPRETER.fullmatch(os.path.basename(word)))
        wants_script = is_interpreter or (
            wants_script and word.startswith("-") and word not in ("-c", "-m")
        )
        if is_program or is_interpreter:
            continue
        named = arguments[-1].rpartition("=")[2]
        if is_file and not os.path.isabs(word) and is_worth_copying(word):
            private.append(arguments[-1])
        elif (os.path.isabs(named) or named.startswith(os.pardir)) and not _SLOT.search(named):
            shared.append(named)
    return arguments, tuple(private), tuple(shared)


def check_batch_file(command: Command, cells: Iterable[str]) -> None:
    """Windows hands a batch file's arguments to its shell, whatever the caller asks."""
    program = shutil.which(command.arguments[0]) or command.arguments[0]
    risky = (cell for cell in cells if re.search(r'[&|<>^%!"()\r\n]', cell))
    if IS_WINDOWS and program.lower().endswith((".bat", ".cmd")) and (label := next(risky, "")):
        raise InputError(
            f"Windows would let its shell read the label {label!r}, since {program} is a batch "
            "file. Call the solver itself, or rename the label."
        )
