project(
  'eig3x3u',
  'c',
  version: '0.5.0',
  license: 'BSD-3-Clause',
  meson_version: '>=1.3.0',
  default_options: ['buildtype=release', 'c_std=c11', 'warning_level=2'],
)

py = import('python').find_installation(pure: false)
cc = meson.get_compiler('c')
cpu = host_machine.cpu_family()
system = host_machine.system()

# Compensated arithmetic, and equal bits on every target, need each FMA to be one that is written.
add_project_arguments(
  cc.get_supported_arguments('-ffp-contract=off', '-fno-math-errno'),
  language: 'c',
)
if cc.get_id() == 'clang-cl'
  add_project_arguments('/clang:-ffp-contract=off', language: 'c')
endif
if cc.get_id() in ['clang', 'clang-cl']  # whose `flatten` inlines only the first level of calls
  add_project_arguments('-mllvm', '-inline-threshold=1000', language: 'c')
endif
if system == 'windows'
  add_project_arguments('-D_CRT_SECURE_NO_WARNINGS', language: 'c')
endif
if cpu == 'x86' and cc.get_argument_syntax() == 'gcc'
  add_project_arguments('-msse2', '-mfpmath=sse', language: 'c')
endif

# The vector targets use GNU vector operators, which MSVC lacks, and GCC on Windows does not align
# the stack for them. Those compilers build the scalar target alone. CFLAGS=-DE3_SCALAR_ONLY makes
# any compiler do so, for the tests.
simd = {}
if cpu == 'x86_64'
  simd = {'avx2': ['-mavx2', '-mfma'], 'avx512': ['-mavx512f', '-mavx512dq', '-mfma']}
elif cpu == 'aarch64' and host_machine.endian() == 'little'
  simd = {'neon': []}
endif
capable = cc.get_id() in ['clang', 'clang-cl'] or (cc.get_id() == 'gcc' and system not in ['windows', 'cygwin'])
lacks_simd = simd != {} and (not capable or cc.get_define('E3_SCALAR_ONLY') != '')
if lacks_simd
  simd = {}
  warning(
    cc.get_id(), 'builds only the scalar target, which is many times slower than the SIMD ones.',
    'Build with Clang to get them: set CC=clang-cl on Windows, or CC=clang elsewhere.',
  )
endif

# The scalar kernels are not flattened, and there are so many that GCC would stop inlining early.
scalar = ['-DE3_TARGET=scalar'] + (cc.get_id() == 'gcc' ? ['--param=inline-unit-growth=150'] : [])
targets = {'scalar': scalar}
built = ['-DE3_LACKS_SIMD=@0@'.format(lacks_simd.to_int())]
foreach name, flags : simd
  targets += {name: flags + ['-DE3_TARGET=' + name]}
  built += '-DE3_WITH_' + name.to_upper()
endforeach
if 'avx2' in simd  # for callers that have one matrix at a time
  targets += {'scalar_fma': simd['avx2'] + scalar + ['-DE3_NAME=scalar_fma']}
endif

libraries = []
foreach name, flags : targets
  libraries += static_library(name, 'src/loops/target.c', c_args: flags, gnu_symbol_visibility: 'hidden')
endforeach

numpy_include = run_command(py, '-c', 'import numpy; print(numpy.get_include())', check: true)

py.extension_module(
  '_core',
  [
    'src/binding/direct.c',
    'src/binding/memory.c',
    'src/binding/module.c',
    'src/binding/patch.c',
    'src/binding/tally.c',
    'src/binding/targets.c',
    'src/binding/ufuncs.c',
    'src/binding/xla.c',
  ],
  c_args: built + [
    '-DE3_VERSION="@0@"'.format(meson.project_version()),
    '-I' + numpy_include.stdout().strip(),
  ],
  dependencies: cc.find_library('m', required: false),
  link_with: libraries,
  limited_api: '3.11',
  subdir: 'eig3x3u',
  install: true,
)

package = py.get_install_dir() / 'eig3x3u'
install_subdir('eig3x3u', install_dir: package, strip_directory: true, exclude_directories: '__pycache__')
install_subdir('src/kernels', install_dir: package / 'include')
py.install_sources('src/eig3x3u.h', subdir: 'eig3x3u/include')
py.install_sources('src/lanes/scalar.h', subdir: 'eig3x3u/include/lanes')
