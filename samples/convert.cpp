// The converter plugin: reads an image of any format, and writes its values to another.
//   sample_convert folded.png folded.exr
#include <iostream>
#include <unfold/converter.hpp>

int main(int argc, char** argv) try {
  if (argc != 3) {
    std::cerr << "Usage: sample_convert IN OUT\n";
    return 2;
  }
  const unfold::Image image = unfold::readImage(argv[1]);
  std::cout << image.source.format << ", " << image.pixels.size() << ", " << image.source.sampleType << '\n';
  for (const std::string& warning : unfold::writeImage(argv[2], image)) std::cerr << warning << '\n';
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what();
  return 1;
}
