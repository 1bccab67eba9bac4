#!/usr/bin/env bash
# Makes fixtures/archives with real tools, and fixtures/tls, so that the tests need none of them.
# Needs GNU tar, bsdtar, Info-ZIP, gzip, bzip2, xz, zstd, Java's jar, Python, OpenSSL and faketime.
set -euo pipefail
fixtures=$(cd "$(dirname "$0")/../fixtures" && pwd)
out=$fixtures/archives
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
rm -rf "$out" && mkdir -p "$out" "$fixtures/tls" "$work/tree" && cd "$work/tree"
export LC_ALL=C.UTF-8
umask 022

long=$(printf 'long%.0s' {1..40})
mkdir -p bin empty "$long"
printf run >bin/run && chmod 755 bin/run
printf accent >é.txt
printf deep >"$long/$long"
jar cfM "$out/java.zip" .
ln -s bin/run link
ln bin/run hard
tar=(tar --owner=0 --group=0 --sort=name)
"${tar[@]}" --format=gnu -czf "$out/gnu.tar.gz" .
"${tar[@]}" --format=pax -cjf "$out/pax.tar.bz2" .
"${tar[@]}" -c . | xz --x86 --lzma2=preset=9 --check=sha256 >"$out/filtered.tar.xz"
"${tar[@]}" -c . | zstd -q --long=27 >"$out/long.tar.zst"
(printf first | xz && printf second | xz --check=crc32) >"$out/streams.xz"
(printf first | pzstd -qc && head -c 300000 /dev/zero | zstd -q) >"$out/frames.zst"
zip -qry "$out/infozip.zip" .
zip -qry -fz "$out/zip64.zip" .
zip -qry -fd "$out/descriptors.zip" .
python3 - "$out" <<'PYTHON'
import sys, tarfile, zipfile
with tarfile.open(f"{sys.argv[1]}/python.tar", "w") as archive:
    archive.add(".")
with zipfile.ZipFile(f"{sys.argv[1]}/dos.zip", "w") as archive:
    for name in ["dir\\X.txt", "dir\\empty\\", "plain.txt"]:
        entry = zipfile.ZipInfo(name)
        entry.create_system = 0
        archive.writestr(entry, "" if name.endswith("\\") else "stored text")
with open(f"{sys.argv[1]}/dos.zip", "r+b") as file:
    data = file.read().replace(b"X.txt", "é.txt".encode("cp437"))
    file.seek(0)
    file.write(data)
with zipfile.ZipFile(f"{sys.argv[1]}/single.zip", "w", zipfile.ZIP_DEFLATED) as archive:
    archive.writestr("folder/", "")
    archive.writestr("folder/other-name", "alone")
with zipfile.ZipFile(f"{sys.argv[1]}/escape.zip", "w") as archive:
    archive.writestr("fine", "x")
    archive.writestr("..\\escaped", "x")
PYTHON
mkdir "$work/odd" && cd "$work/odd"
printf a >a
# Thirty pieces need more than one block of GNU's map, and the file ends in a hole.
for piece in {1..30}; do printf x | dd of=holes bs=1 seek=$((piece * 16384)) status=none; done
truncate -s 600000 holes
"${tar[@]}" --format=gnu -Sczf "$out/sparse-gnu.tar.gz" holes a
for version in 0.0 0.1 1.0; do
  "${tar[@]}" --format=pax --sparse-version=$version -Sczf "$out/sparse-pax${version/./}.tar.gz" holes a
done
bsdtar -cf - --uid 0 --gid 0 --format=pax -z holes a | cat >"$out/sparse-bsd.tar.gz"
printf b >b
bsdtar -cf - --format=zip a b | cat >"$out/padded.zip"
printf piped | zip -q "$out/piped.zip" a -
python3 - "$out" <<'PYTHON'
import sys, zipfile
with zipfile.ZipFile(f"{sys.argv[1]}/lzma.zip", "w", zipfile.ZIP_LZMA) as archive:
    archive.write("a")
with zipfile.ZipFile(f"{sys.argv[1]}/nested.zip", "w") as archive:
    archive.write(f"{sys.argv[1]}/dos.zip", "inner.jar")
    archive.write("a")
PYTHON
(printf first | gzip -n && printf second | gzip -n) >"$out/members.gz"
(printf first | bzip2 && printf '' | bzip2 && printf second | bzip2) >"$out/streams.bz2"
(for _ in {1..400}; do seq 200; done && head -c 6000000 /dev/zero) | bzip2 -1 >"$out/blocks.bz2"

cd "$fixtures/tls"
new=(openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 36500)
"${new[@]}" -subj '/CN=upstep test authority' -keyout "$work/ca.key" -out ca.pem
"${new[@]}" -subj /CN=localhost -CA ca.pem -CAkey "$work/ca.key" -keyout key.pem -out cert.pem \
  -addext basicConstraints=CA:FALSE -addext subjectAltName=DNS:localhost,IP:127.0.0.1
leaf=(-subj /CN=localhost -key key.pem -addext subjectAltName=DNS:localhost,IP:127.0.0.1)
# OpenSSL marks a self-signed certificate as an authority unless it is told not to.
openssl req -x509 -days 36500 "${leaf[@]}" -out self-authority.pem
leaf+=(-addext basicConstraints=CA:FALSE)
openssl req -x509 -days 36500 "${leaf[@]}" -out self.pem
faketime 2001-01-01 openssl req -x509 -days 1 "${leaf[@]}" -out expired.pem
faketime 2120-01-01 openssl req -x509 -days 1 "${leaf[@]}" -out future.pem
