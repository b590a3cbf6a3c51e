#!/bin/sh
# Stands in for package_facts. Ansible passes a file of shell assignments.
. "$1"
package() { printf '"%s": [{"name": "%s", "version": "%s", "source": "apt"}]' "$1" "$1" "$2"; }

packages="$(package openssl "$openssl"), $(package libssl3 "$openssl")"
for file in "$root"/var/lib/packages/*; do
  version=$(cat "$file")
  case ${file##*/} in
    nginx) version=1.22.1-9 ;;
    postgresql) version=15+248 ;;
    chrony) version=4.3-2+deb12u1 ;;
  esac
  [ "$version" = latest ] || packages="$packages, $(package "${file##*/}" "$version")"
done
echo "{\"changed\": false, \"ansible_facts\": {\"packages\": {$packages}}}"
