"""The plugin that Ansible loads: its settings, and the way to the code in plugin_utils."""

from __future__ import annotations

import os
import sys

DOCUMENTATION = """
name: playtrail
type: notification
short_description: Records runs for Playtrail, without their secrets
description:
  - A separate process spools each run on the controller and sends it to the server, so no task waits for it.
  - Secrets are removed before anything is written.
author: The Playtrail project
options:
  argument_labels:
    description: >-
      Command-line arguments that become labels such as C(check:True), by Ansible's names for them (C(subset) is
      C(--limit)).
    type: list
    default: []
    env: [{name: PLAYTRAIL_ARGUMENT_LABELS}]
    ini: [{section: playtrail, key: argument_labels}]
  ca_file:
    description: A PEM file of certificate authorities to trust for the server.
    type: path
    env: [{name: PLAYTRAIL_CA_FILE}]
    ini: [{section: playtrail, key: ca_file}]
  cert_file:
    description: A PEM client certificate to present to the server.
    type: path
    env: [{name: PLAYTRAIL_CERT_FILE}]
    ini: [{section: playtrail, key: cert_file}]
  controller_name:
    description: The name to record for the controller, in place of its host name.
    type: str
    env: [{name: PLAYTRAIL_CONTROLLER_NAME}]
    ini: [{section: playtrail, key: controller_name}]
  enabled:
    description: Whether to record at all.
    type: bool
    default: true
    env: [{name: PLAYTRAIL_ENABLED}]
    ini: [{section: playtrail, key: enabled}]
  environment:
    description: The run's environment, in place of its inventory's name. C(playtrail_environment) wins over it.
    type: str
    env: [{name: PLAYTRAIL_ENVIRONMENT}]
    ini: [{section: playtrail, key: environment}]
  exempt_keys:
    description: Key and variable names that are not secret although they sound so. C(*) matches anything.
    type: list
    default: []
    env: [{name: PLAYTRAIL_EXEMPT_KEYS}]
    ini: [{section: playtrail, key: exempt_keys}]
  exit_wait:
    description: The most seconds by which delivery may delay the end of Ansible.
    type: raw
    default: 5
    env: [{name: PLAYTRAIL_EXIT_WAIT}]
    ini: [{section: playtrail, key: exit_wait}]
  heartbeat:
    description: Seconds between signs of life while a run is quiet.
    type: raw
    default: 30
    env: [{name: PLAYTRAIL_HEARTBEAT}]
    ini: [{section: playtrail, key: heartbeat}]
  home:
    description: The folder that holds the spool. The default is C($XDG_DATA_HOME/playtrail).
    type: path
    env: [{name: PLAYTRAIL_HOME}]
    ini: [{section: playtrail, key: home}]
  hostname_format:
    description: >-
      How this machine is named, as the controller and in place of localhost. One of C(hostname), C(hostname_short),
      C(fqdn) and C(fqdn_short).
    type: str
    default: hostname
    env: [{name: PLAYTRAIL_HOSTNAME_FORMAT}]
    ini: [{section: playtrail, key: hostname_format}]
  ignored_arguments:
    description: Command-line arguments that are not recorded. The values of extra variables never are.
    type: list
    default: []
    env: [{name: PLAYTRAIL_IGNORED_ARGUMENTS}]
    ini: [{section: playtrail, key: ignored_arguments}]
  ignored_facts:
    description: Facts that are not recorded, or C(all).
    type: list
    default: [ansible_env]
    env: [{name: PLAYTRAIL_IGNORED_FACTS}]
    ini: [{section: playtrail, key: ignored_facts}]
  ignored_files:
    description: Files whose content is not recorded. Each entry is a part of a path, or C(regex:) and an expression.
    type: list
    default: [.ansible/tmp]
    env: [{name: PLAYTRAIL_IGNORED_FILES}]
    ini: [{section: playtrail, key: ignored_files}]
  insecure:
    description: Accept any certificate from the server.
    type: bool
    default: false
    env: [{name: PLAYTRAIL_INSECURE}]
    ini: [{section: playtrail, key: insecure}]
  key_file:
    description: The private key of the client certificate.
    type: path
    env: [{name: PLAYTRAIL_KEY_FILE}]
    ini: [{section: playtrail, key: key_file}]
  labels:
    description: Labels for every run. The variable C(playtrail_labels) adds more.
    type: list
    default: []
    env: [{name: PLAYTRAIL_LABELS}]
    ini: [{section: playtrail, key: labels}]
  localhost_as_hostname:
    description: Record localhost under this machine's name, as suits C(ansible-pull).
    type: bool
    default: false
    env: [{name: PLAYTRAIL_LOCALHOST_AS_HOSTNAME}]
    ini: [{section: playtrail, key: localhost_as_hostname}]
  name:
    description: A name for the run. The variable C(playtrail_name) overrides it.
    type: str
    env: [{name: PLAYTRAIL_NAME}]
    ini: [{section: playtrail, key: name}]
  ordinary_values:
    description: >-
      What becomes of ordinary values in a vault, such as a port or a package's name. With C(limit) they are removed
      from the tasks that read them. With C(hide) they are removed everywhere, as secrets are.
    type: str
    default: limit
    env: [{name: PLAYTRAIL_ORDINARY_VALUES}]
    ini: [{section: playtrail, key: ordinary_values}]
  password:
    description: The password for HTTP Basic authentication.
    type: str
    env: [{name: PLAYTRAIL_PASSWORD}]
    ini: [{section: playtrail, key: password}]
  print_link:
    description: Whether to print the run's address on stderr at the end, and add it to a GitHub Actions job summary.
    type: bool
    default: false
    env: [{name: PLAYTRAIL_PRINT_LINK}]
    ini: [{section: playtrail, key: print_link}]
  project:
    description: The run's project, in place of its git remote or folder. C(playtrail_project) wins over it.
    type: str
    env: [{name: PLAYTRAIL_PROJECT}]
    ini: [{section: playtrail, key: project}]
  record_adhoc:
    description: Whether to record the C(ansible) command.
    type: bool
    default: true
    env: [{name: PLAYTRAIL_RECORD_ADHOC}]
    ini: [{section: playtrail, key: record_adhoc}]
  record_check_mode:
    description: Whether to record runs with C(--check).
    type: bool
    default: true
    env: [{name: PLAYTRAIL_RECORD_CHECK_MODE}]
    ini: [{section: playtrail, key: record_check_mode}]
  record_content:
    description: Whether to record what results hold, besides their status and times.
    type: bool
    default: true
    env: [{name: PLAYTRAIL_RECORD_CONTENT}]
    ini: [{section: playtrail, key: record_content}]
  record_controller:
    description: Whether to record the controller's name.
    type: bool
    default: true
    env: [{name: PLAYTRAIL_RECORD_CONTROLLER}]
    ini: [{section: playtrail, key: record_controller}]
  record_inputs:
    description: Whether to record each task's arguments, variables, templates and files, and what the run was given.
    type: bool
    default: true
    env: [{name: PLAYTRAIL_RECORD_INPUTS}]
    ini: [{section: playtrail, key: record_inputs}]
  record_user:
    description: Whether to record who ran Ansible.
    type: bool
    default: true
    env: [{name: PLAYTRAIL_RECORD_USER}]
    ini: [{section: playtrail, key: record_user}]
  secret_keys:
    description: More key and variable names whose values are secret. C(*) matches anything.
    type: list
    default: []
    env: [{name: PLAYTRAIL_SECRET_KEYS}]
    ini: [{section: playtrail, key: secret_keys}]
  secret_lookups:
    description: More lookups that return secrets. C(*) matches anything.
    type: list
    default: []
    env: [{name: PLAYTRAIL_SECRET_LOOKUPS}]
    ini: [{section: playtrail, key: secret_lookups}]
  secret_modules:
    description: More modules that return secrets. C(*) matches anything.
    type: list
    default: []
    env: [{name: PLAYTRAIL_SECRET_MODULES}]
    ini: [{section: playtrail, key: secret_modules}]
  secret_patterns:
    description: >-
      More regular expressions that match secrets, one a line. Where one has a group, only its first group is
      removed.
    type: str
    env: [{name: PLAYTRAIL_SECRET_PATTERNS}]
    ini: [{section: playtrail, key: secret_patterns}]
  spool_max_mb:
    description: The size of the whole spool, in megabytes, beyond which content is no longer recorded.
    type: raw
    default: 2048
    env: [{name: PLAYTRAIL_SPOOL_MAX_MB}]
    ini: [{section: playtrail, key: spool_max_mb}]
  timeout:
    description: Seconds to wait for the server to answer one request.
    type: raw
    default: 30
    env: [{name: PLAYTRAIL_TIMEOUT}]
    ini: [{section: playtrail, key: timeout}]
  token:
    description: The token to send to the server.
    type: str
    env: [{name: PLAYTRAIL_TOKEN}]
    ini: [{section: playtrail, key: token}]
  token_file:
    description: A file that holds the token.
    type: path
    env: [{name: PLAYTRAIL_TOKEN_FILE}]
    ini: [{section: playtrail, key: token_file}]
  url:
    description: The Playtrail server. Without one, runs wait in the spool for the local server or command line.
    type: str
    env: [{name: PLAYTRAIL_URL}]
    ini: [{section: playtrail, key: url}]
  user_name:
    description: The name to record for the user, in place of the account's.
    type: str
    env: [{name: PLAYTRAIL_USER_NAME}]
    ini: [{section: playtrail, key: user_name}]
  username:
    description: The user name for HTTP Basic authentication.
    type: str
    env: [{name: PLAYTRAIL_USERNAME}]
    ini: [{section: playtrail, key: username}]
"""

_plugins = os.path.dirname(os.path.dirname(os.path.realpath(__file__)))
# Under sudo, Python would leave root's compiled files in a user's folder.
if os.geteuid() == 0 and os.stat(_plugins).st_uid != 0:
    sys.dont_write_bytecode = True
# A collection import would not work from a plain plugin path, and both ways must share one recorder.
if os.path.join(_plugins, "plugin_utils") not in sys.path:
    sys.path.append(os.path.join(_plugins, "plugin_utils"))

from playtrail_recorder.ansible_compat.adhoc import join_adhoc_run  # noqa: E402
from playtrail_recorder.recording.hooks import Hooks  # noqa: E402
from playtrail_recorder.recording.messages import Messages  # noqa: E402


class CallbackModule(Hooks):
    CALLBACK_NAME = "playtrail"


join_adhoc_run(CallbackModule, Messages().fault)
