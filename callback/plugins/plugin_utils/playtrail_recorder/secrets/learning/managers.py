"""The lookups and modules that return secrets, and which parts of their replies those are."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

from ..redaction.rules import snake_case, wildcards

HASHICORP = ["vault_kv[12]_get", "vault_read", "vault_write", "vault_login", "vault_token_create"]
LOOKUPS = [
    *["password", "unvault", "hashi_vault", "hashivault", *HASHICORP, "kv[12]_secret_get"],
    *["secretsmanager_secret", "aws_secret", "ssm_parameter", "aws_ssm", "secretsmanager_random_password"],
    *["azure_keyvault_secret", "gcp_secret_manager", "gcp_parameter_manager", "sops", "conjur_variable"],
    *["bitwarden*", "onepassword*", "passwordstore", "lastpass", "keyring", "credstash", "cyberarkpassword"],
    *["dsv", "tss", "github_app_access_token", "proton_pass", "revbitspss", "chef_databag", "laps_password"],
]
# Modules that return much else besides, and the keys that hold their secrets.
SECRET_KEYS = {
    "openssl_pkcs12": ("pkcs12",),
    "openssl_pkcs12_info": ("privatekey",),
    "openssl_privatekey_info": ("private_data",),
    "azure_rm_akscredentials_info": ("cluster_credentials",),
    "keycloak_clientsecret_info": ("clientsecret_info",),
    "keycloak_clientsecret_regenerate": ("end_state",),
    "ipa_vault": ("data",),
    "cyberark_credential": ("Content",),
    "keyring_info": ("passphrase",),
}
MODULES = [
    *[*HASHICORP, "vault_pki_generate_certificate", "vault_database_static_role_get_credentials"],
    *["kv[12]_secret_info", "auth_login", "auth_token", "database_*_role_credentials", "pki_certificate"],
    *["sts_assume_role", "sts_session_token", "iam_access_key", "azure_rm_keyvaultsecret_info"],
    *["gcp_secret_manager", "load_vars", "onepassword_info", *SECRET_KEYS],
]
KUBERNETES = ("k8s", "k8s_info")
# Stores that hold plain settings as often as secrets.
SETTING_STORES = ("hashi_vault", "ssm_parameter", "aws_ssm", "gcp_parameter_manager")
# Password managers whose whole items have labels and types beside the values.
ITEM_PLUGINS = ("bitwarden", "bitwarden_secrets_manager", "onepassword_raw", "tss", "dsv")

# What describes a secret in a service's reply. In a mapping that a user wrote, any of these can be a secret.
METADATA = frozenset(
    {"metadata", "custom_metadata", "lease_id", "lease_duration", "renewable", "request_id", "mount_type", "warnings"}
    | {"ttl", "expiration", "created_time", "creation_time", "creation_path", "deletion_time", "create_date"}
    | {"policies", "token_policies", "identity_policies", "token_type", "entity_id", "accessor", "wrapped_accessor"}
    | {"revision_date", "creation_date", "created_date", "last_modified_date", "version_id", "version_stages", "arn"}
    | {"name", "id", "sid", "version", "attributes", "tags", "content_type", "status", "status_code", "url", "location"}
    | {"user_name", "sts_user", "type", "object", "project", "path", "state", "labels", "display_name", "msg", "item"}
)
ITEM_METADATA = METADATA | frozenset(
    {"title", "label", "purpose", "category", "reference", "vault", "section", "sections", "key", "uris", "urls"}
    | {"folder_id", "organization_id", "project_id", "collection_ids", "linked_id", "last_edited_by", "reprompt"}
    | {"created_at", "updated_at", "password_revision_date", "last_used_date", "entropy", "strength", "description"}
    | {
        "field_name",
        "field_description",
        "field_id",
        "item_id",
        "slug",
        "secret_template_name",
        "created",
        "created_by",
    }
)
# What Vault's own engines put under `data`, beside the secret.
ENGINE_METADATA = frozenset(
    {"certificate", "issuing_ca", "ca_chain", "serial_number", "private_key_type", "expiration"}
    | {"ttl", "rotation_period", "last_vault_rotation"}
)
USER_KEYS = ("data", "secret", "ansible_facts", "onepassword", "value")


class Plugins:
    """Matches by the short name, since a plugin has many long ones; or by `namespace.collection.*`."""

    def __init__(self, own: list[str], added: list[str]) -> None:
        self._pattern = wildcards(
            [*own, *(entry if entry.endswith(".*") else entry.rpartition(".")[2] for entry in added)]
        )

    def has(self, names: Iterable[Any]) -> bool:
        full = [str(name) for name in names if name]
        return any(self._pattern.match(name) for name in (*full, *(name.rpartition(".")[2] for name in full)))


def _is_envelope(reply: Any) -> bool:
    """Whether it is a whole reply of Vault's API."""
    if not isinstance(reply, dict) or {"lease_duration", "request_id", "metadata", "raw"}.isdisjoint(reply):
        return False
    return any(isinstance(reply.get(key), dict) for key in ("data", "auth", "wrap_info", "secret"))


def _users_data(data: Any, plugin: str) -> Any:
    """What stands under `data`. All of it is secret, unless Vault itself has put something there."""
    if not isinstance(data, dict):
        return data
    if _is_envelope(data):
        return _without_metadata(data, plugin, METADATA)
    if "pki" in plugin or "credentials" in plugin or "issuing_ca" in data or "last_vault_rotation" in data:
        return {key: value for key, value in data.items() if key not in ENGINE_METADATA}
    return data


def _without_metadata(reply: Any, plugin: str, metadata: frozenset[str]) -> Any:
    if isinstance(reply, list):
        return [_without_metadata(item, plugin, metadata) for item in reply]
    if not isinstance(reply, dict):
        return reply
    return {
        key: _users_data(value, plugin) if key in USER_KEYS else _without_metadata(value, plugin, metadata)
        for key, value in reply.items()
        if snake_case(key) not in metadata
    }


def _under_keys(reply: Any, keys: tuple[str, ...]) -> list[Any]:
    if not isinstance(reply, dict):
        return []
    found = [_without_metadata(reply[key], "", METADATA) for key in keys if key in reply]
    return found + [inner for value in reply.values() for inner in _under_keys(value, keys)]


def module_secrets(plugin: str, reply: dict[str, Any]) -> Any:
    if plugin in SECRET_KEYS:
        return _under_keys(reply, SECRET_KEYS[plugin])
    return _without_metadata(reply, plugin, METADATA)


def setting_names(plugin: str, terms: Any) -> list[str]:
    """The parts of the paths that were asked for, such as `shop` and `port` of `secret/data/shop:port`."""
    paths = [str(term).split(" ")[0] for term in terms or ()] if plugin in SETTING_STORES else []
    return [part for path in paths for part in re.split("[/:=]", path) if part not in ("", "secret", "data")]


def lookup_secrets(plugin: str, reply: Any) -> Any:
    """Many lookups return a user's own mapping with nothing around it."""
    if plugin in ITEM_PLUGINS:
        return _without_metadata(reply, plugin, ITEM_METADATA)
    return _without_metadata(reply, plugin, METADATA) if _is_envelope(reply) else reply
