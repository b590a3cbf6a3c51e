/** Text as stored bytes. The first byte names the encoding, so that a later one can stand beside these. */
import { constants, deflateRawSync, inflateRawSync } from "node:zlib";

const PLAIN = 0;
const DEFLATE = 1;
const WORTH_COMPRESSING = 100;

// Most results are too short to teach deflate their keys. Stored data depends on this text: never edit it.
const DICTIONARY = Buffer.from(
  [
    '{"date":"","day":"","epoch":"","epoch_int":"","hour":"","iso8601":"","iso8601_basic":"","iso8601_basic_short":"",',
    '"iso8601_micro":"","minute":"","month":"","second":"","time":"","tz":"UTC","tz_dst":"UTC","tz_offset":"+0000",',
    '"weekday":"","weekday_number":"","weeknumber":"","year":""},{"15m":0.,"1m":0.,"5m":0.},',
    '{"nocache":{"free":,"used":},"real":{"free":,"total":,"used":},"swap":{"cached":0,"free":0,"total":0,"used":0}},',
    '"stat":{"exists":true,"isdir":false,"ischr":false,"isblk":false,"isreg":true,"isfifo":false,"islnk":false,',
    '"issock":false,"inode":,"dev":,"nlink":1,"wusr":true,"rusr":true,"xusr":false,"wgrp":false,"rgrp":true,',
    '"xgrp":false,"woth":false,"roth":true,"xoth":false,"isuid":false,"isgid":false,"readable":true,"writeable":true,',
    '"executable":false,"pw_name":"root","gr_name":"root","mimetype":"text/plain","charset":"us-ascii"},',
    '"ansible_facts":{"discovered_interpreter_python":"/usr/bin/python3"},"false_condition":"',
    '"skip_reason":"Conditional result was False","ansible_loop_var":"item","item":"","results":[{"failed":false,',
    '"msg":"All items completed","diff":[{"before_header":"","before":"","after_header":"","after":""}],',
    '"/.ansible/tmp/ansible-tmp-/.source","/.ansible/tmp/ansible-local-","_original_basename":"","backup":false,',
    '"recurse":false,"force":false,"follow":true,"modification_time_format":"%Y%m%d%H%M.%S",',
    '"access_time_format":"%Y%m%d%H%M.%S","unsafe_writes":false,"_diff_peek":null,"src":null,',
    '"modification_time":null,"access_time":null,"seuser":null,"serole":null,"selevel":null,"setype":null,',
    '"attributes":null,"checksum":"","md5sum":"","dest":"/etc/","path":"/var/","uid":0,"gid":0,"owner":"root",',
    '"group":"root","mode":"0644","state":"file","size":,"name":"","state":"present",',
    '"invocation":{"module_args":{"_raw_params":"","_uses_shell":false,"expand_argument_vars":true,',
    '"stdin_add_newline":true,"strip_empty_ends":true,"argv":null,"chdir":null,"executable":null,"creates":null,',
    '"removes":null,"stdin":null}},{"changed":true,"stdout":"","stderr":"","rc":0,"cmd":["","start":"\\u0000",',
    '"end":"\\u0000","delta":"\\u0000","msg":"","stdout_lines":"\\u0000lines","stderr_lines":"\\u0000lines",',
    '"changed":false}',
  ].join(""),
);

export function compress(text: string): Buffer {
  if (text.length < WORTH_COMPRESSING) return Buffer.from(String.fromCharCode(PLAIN) + text);
  // Setting up deflate's full state costs more than compressing a short text.
  const small = text.length < 4000 ? { windowBits: 13, memLevel: 5, chunkSize: 2 * constants.Z_MIN_CHUNK * 8 } : {};
  return Buffer.concat([Buffer.of(DEFLATE), deflateRawSync(text, { dictionary: DICTIONARY, ...small })]);
}

export function decompress(stored: Buffer): string {
  const data = stored.subarray(1);
  if (stored[0] === PLAIN) return data.toString();
  if (stored[0] === DEFLATE) return inflateRawSync(data, { dictionary: DICTIONARY }).toString();
  throw new Error(`unknown encoding ${stored[0]} of stored data`);
}
