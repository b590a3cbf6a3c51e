"""The lookups and modules that return secrets, and which parts of their replies those are."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from ..redaction.rules import snake_case, wildcards
from .documents import leaves

HASHICORP = ["vault_kv[12]_get", "vault_read", "vault_write", "vault_login", "vault_token_create"]
LOOKUPS = [
    *["password", "unvault", "hashi_vault", "hashivault", *HASHICORP, "kv[12]_secret_get"],
    *["secretsmanager_secret", "aws_secret", "ssm_parameter", "aws_ssm", "secretsmanager_random_password"],
    *["azure_keyvault_secret", "gcp_secret_manager", "gcp_parameter_manager", "sops", "conjur_variable"],
    *["bitwarden*", "onepassword*", "passwordstore", "lastpass", "keyring", "credstash", "cyberarkpassword"],
    *["dsv", "tss", "github_app_access_token"],
]
MODULES = [
    *[*HASHICORP, "vault_pki_generate_certificate", "vault_database_static_role_get_credentials"],
    *["kv[12]_secret_info", "auth_login", "auth_token", "database_*_role_credentials", "pki_certificate"],
    *["sts_assume_role", "sts_session_token", "iam_access_key", "azure_rm_keyvaultsecret_info"],
    *["gcp_secret_manager", "load_vars", "onepassword_info", "keyring_info"],
]
KUBERNETES = ("k8s", "k8s_info")

# What describes a secret, in any reply.
METADATA = frozenset(
    {"metadata", "custom_metadata", "lease_id", "lease_duration", "renewable", "request_id", "mount_type", "warnings"}
    | {"ttl", "rotation_period", "last_vault_rotation", "expiration", "serial_number", "private_key_type"}
    | {"certificate", "issuing_ca", "ca_chain", "created_time", "creation_time", "creation_path", "deletion_time"}
    | {"policies", "token_policies", "identity_policies", "token_type", "entity_id", "accessor", "wrapped_accessor"}
    | {"revision_date", "creation_date", "created_date", "last_modified_date", "version_id", "version_stages", "arn"}
)
# What describes a secret in a module's reply, but could be one in a mapping that a user wrote.
ENVELOPE = frozenset(
    {"name", "id", "sid", "version", "attributes", "tags", "content_type", "status", "status_code", "url", "location"}
    | {"user_name", "create_date", "sts_user", "type", "object", "project", "path", "state", "labels", "display_name"}
)
# What Ansible or a module says about its work.
BOOKKEEPING = frozenset(
    {"changed", "failed", "skipped", "unreachable", "invocation", "start", "end", "delta", "rc", "attempts", "retries"}
    | {"warnings", "deprecations", "exception", "skip_reason", "skipped_reason", "false_condition", "ansible_loop"}
    | {"ansible_loop_var", "ansible_index_var", "discovered_interpreter_python", "ansible_included_var_files"}
    | {"ansible_job_id", "results_file", "stdout_lines", "stderr_lines"}
)
# What common modules say about a file or a request.
CIRCUMSTANCES = frozenset(
    {"path", "dest", "src", "source", "owner", "group", "mode", "state", "size", "uid", "gid", "encoding", "stat"}
    | {"url", "status", "elapsed", "date", "server", "connection", "content_type", "content_length", "cache_control"}
    | {"vary", "transfer_encoding", "x_content_type_options", "x_frame_options", "strict_transport_security"}
    | {"home", "shell", "stop", "secontext", "before_header", "after_header"}
)
STOCK_MESSAGES = ("OK (", "All items ", "One or more items ", "non-zero return code", "The command exited with ")


class Plugins:
    """Matches by the short name, since a plugin has many long ones; or by `namespace.collection.*`."""

    def __init__(self, own: list[str], added: list[str]) -> None:
        self._pattern = wildcards(
            [*own, *(entry if entry.endswith(".*") else entry.rpartition(".")[2] for entry in added)]
        )

    def has(self, names: Iterable[Any]) -> bool:
        full = [str(name) for name in names if name]
        return any(self._pattern.match(name) for name in (*full, *(name.rpartition(".")[2] for name in full)))


def reply_secrets(reply: Any, *, envelope: bool) -> Iterator[str]:
    if isinstance(reply, list):
        for item in reply:
            yield from reply_secrets(item, envelope=envelope)
    elif isinstance(reply, dict):
        for key, value in reply.items():
            name = snake_case(key)
            if name in ("secret", "ansible_facts") or (
                name == "data" and "metadata" in reply and "secret" not in reply
            ):
                yield from leaves(value)
            elif name not in METADATA and not (envelope and name in ENVELOPE):
                yield from reply_secrets(value, envelope=envelope and name != "data")
    else:
        yield from leaves(reply)


def without_bookkeeping(result: dict[str, Any]) -> dict[str, Any]:
    own = {key: value for key, value in result.items() if key not in BOOKKEEPING and not key.startswith("_ansible_")}
    if isinstance(facts := own.get("ansible_facts"), dict):
        own["ansible_facts"] = {name: value for name, value in facts.items() if name not in BOOKKEEPING}
    return own


def hidden_values(result: dict[str, Any], written: str, *, kept_whole: bool) -> Iterator[str]:
    """What a `no_log` result leaves for later tasks. Words that are `written` in the task's source are no news."""
    for key, value in without_bookkeeping(result).items():
        if key in ("ansible_facts", "ansible_stats"):
            yield from leaves(value)
        elif key == "add_host" and isinstance(value, dict):
            yield from leaves(value.get("host_vars"))
        elif key == "results" and isinstance(value, list) and all(isinstance(item, dict) for item in value):
            for item in value:
                yield from hidden_values(item, written, kept_whole=kept_whole)
        elif kept_whole and key in ("cmd", "item"):
            yield from (word for word in leaves(value) if word not in written)
        elif kept_whole and key not in CIRCUMSTANCES and not (key == "msg" and str(value).startswith(STOCK_MESSAGES)):
            yield from leaves(value)
