#pragma once

#include <ImfHeader.h>
#include <ImfIO.h>

#include <opencv2/core.hpp>
#include <string>
#include <vector>

namespace unfold::converter {

bool isZipOrNone(Imf::Compression compression);

/// Writes a file of scan lines whose compression isZipOrNone(). `channels` names those of `pixels`.
/// OpenEXR 3.1 would use zlib, which takes several times as long as libdeflate, and a thread pool that is
/// global to the process. The layout is that of "OpenEXR File Layout" and of its ImfZip.cpp.
void writeZipExr(const Imf::Header& header, const cv::Mat& pixels, const std::vector<std::string>& channels,
                 Imf::OStream& stream);

}  // namespace unfold::converter
