"""Going on with a journal's runs, also where the way of reading their results has changed."""

from collections.abc import Mapping

from ..common.errors import InputError
from .attempt import kept_attempt, read_outcome
from .command import Command
from .journal import Journal, Outcome


def resume(journal: Journal, commands: Mapping[str, Command], remedy: str) -> dict[str, Command]:
    """Tie each model's runs to its command, and give the commands with which to go on."""
    commands = {model: _as_begun(journal, model, command) for model, command in commands.items()}
    # All are checked first, so that a refusal leaves the journal as it was.
    changes = {model: _changes(journal, model, c, remedy) for model, c in commands.items()}
    for model, command in commands.items():
        facts = {
            f"identity of {model}": command.identity,
            f"process of {model}": command.process_identity,
        }
        journal.revise(model, changes[model], **facts)
    return commands


def _as_begun(journal: Journal, model: str, command: Command) -> Command:
    """The command as the first release parsed it, if that release began these runs."""
    first, known = command.as_first_release, journal.fact(f"identity of {model}")
    return first if first and journal.has_results(model) and first.extends(known) else command


def _changes(
    journal: Journal, model: str, command: Command, remedy: str
) -> Mapping[str, Outcome | None]:
    """Returns the outcomes that this command changes, by point; None for a run to make again."""
    known, outcomes = journal.fact(f"identity of {model}"), journal.outcomes(model)
    if known == command.identity:
        return {}
    # Until a run has succeeded, anything may change. After that, reading may only be added to.
    is_same_process = journal.fact(f"process of {model}") == command.process_identity
    if not command.extends(known or "") and (journal.has_results(model) or not is_same_process):
        journal.check_identity(model, command.identity, remedy)
        return dict.fromkeys(outcomes)
    # A result file that no run has left is more likely misspelt than deleted, if it is new.
    is_new_file = bool(command.result) and command.reading[-1] not in known
    changes = {k: _read_again(journal, command, k, o, is_new_file) for k, o in outcomes.items()}
    read = [new for key, new in changes.items() if new and not outcomes[key].reason]
    if read and all(new.reason for new in read):
        raise InputError(
            f"No finished run of {model} can be read that way, so nothing was changed. "
            f"The one in {read[0].log} {read[0].reason}."
        )
    return changes


def _read_again(
    journal: Journal, command: Command, key: str, old: Outcome, is_new_file: bool
) -> Outcome | None:
    attempt = kept_attempt(journal.folder, key, old, command.inputs)
    if attempt is None:
        return None
    if attempt.failure:
        return old
    is_kept = (attempt.folder if is_new_file else attempt.output_file(command)).exists()
    return read_outcome(command, attempt) if is_kept else None
