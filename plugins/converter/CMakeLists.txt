find_package(PNG REQUIRED)
find_package(OpenEXR 3.1 REQUIRED CONFIG)
find_package(TIFF 4.5 REQUIRED)
find_package(pugixml REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(Deflate REQUIRED IMPORTED_TARGET GLOBAL libdeflate)

unfold_add_part(converter
  SOURCES
    src/codes.cpp
    src/content.cpp
    src/descriptor.cpp
    src/fold_edges.cpp
    src/format.cpp
    src/formats/exr.cpp
    src/formats/exr_layers.cpp
    src/formats/exr_limits.cpp
    src/formats/exr_zip.cpp
    src/formats/npy.cpp
    src/formats/npz.cpp
    src/formats/png.cpp
    src/formats/pnm.cpp
    src/formats/radiance.cpp
    src/formats/raw.cpp
    src/formats/tiff.cpp
    src/formats/tiff_description.cpp
    src/formats/tiff_handle.cpp
    src/formats/tiff_ome.cpp
    src/formats/tiff_writer.cpp
    src/output_file.cpp
    src/packing.cpp
    src/planes.cpp
    src/reader.cpp
    src/storage.cpp
    src/writer.cpp
  LIBRARIES PNG::PNG OpenEXR::OpenEXR TIFF::TIFF PkgConfig::Deflate pugixml::pugixml)
target_include_directories(unfold_converter PUBLIC src)
