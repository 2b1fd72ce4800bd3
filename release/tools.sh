# shellcheck shell=bash
# What release/build and release/test-windows have in common. They run on Debian or Ubuntu, from the project's root.

WINDOWS_TARGET=x86_64-pc-windows-gnu

# Installs those of the named Debian packages that are missing.
install_packages() {
  local package missing=() as_root=()
  for package in "$@"; do
    dpkg-query --show --showformat '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  [ "$(id -u)" = 0 ] || as_root=(sudo)
  "${as_root[@]}" apt-get update
  "${as_root[@]}" apt-get install --yes --no-install-recommends "${missing[@]}"
}

# Makes this shell's cargo able to build for Windows.
set_up_windows_compiler() {
  install_packages build-essential gcc-mingw-w64-x86-64-win32
  rustup target add $WINDOWS_TARGET
}

# Makes `wine` run our programs, in a Windows folder of its own.
set_up_wine() {
  install_packages wine wine64 gcc-mingw-w64-x86-64-win32
  # Wine reads file names by the locale. The overrides keep it from offering to fetch .NET and a browser.
  export WINEPREFIX="$PWD/target/wine" WINEDEBUG=-all LC_ALL=C.UTF-8 WINEDLLOVERRIDES='mscoree=;mshtml='
  local library="$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll"
  if [ ! -e "$library" ]; then
    mkdir -p "$WINEPREFIX"
    wine wineboot --init
    wine winecfg -v win10
  fi
  if [ ! -e "$library" ]; then
    x86_64-w64-mingw32-gcc -shared -O2 -o "$library" release/process_prng.c -ladvapi32
  fi
}
