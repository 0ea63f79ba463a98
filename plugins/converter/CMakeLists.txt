find_package(PNG REQUIRED)
find_package(OpenEXR 3.1 REQUIRED CONFIG)
find_package(TIFF 4.5 REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(Deflate REQUIRED IMPORTED_TARGET GLOBAL libdeflate)

unfold_add_part(converter
  SOURCES
    src/codes.cpp
    src/files.cpp
    src/format.cpp
    src/formats/exr.cpp
    src/formats/exr_layers.cpp
    src/formats/exr_limits.cpp
    src/formats/npy.cpp
    src/formats/png.cpp
    src/formats/pnm.cpp
    src/formats/radiance.cpp
    src/formats/raw.cpp
    src/formats/tiff.cpp
    src/packing.cpp
    src/reader.cpp
    src/storage.cpp
    src/writer.cpp
  LIBRARIES PNG::PNG OpenEXR::OpenEXR TIFF::TIFF PkgConfig::Deflate)
target_include_directories(unfold_converter PUBLIC src)
