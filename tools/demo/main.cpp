// The two steps of demo.sh that are not the program's own.
#include <algorithm>
#include <iostream>
#include <string>
#include <unfold/converter.hpp>
#include <vector>

#include "panels.hpp"
#include "scene.hpp"

int main(int argc, char** argv) try {
  const std::vector<std::string> words(argv + 1, argv + argc);
  if ((words.size() == 2 || words.size() == 3) && words[0] == "scene") {
    const int width = words.size() == 3 ? std::clamp(std::stoi(words[2]), 10, 10000) : 600;
    unfold::writeImage(words[1], {unfold::demo::renderScene({width, width * 7 / 10})});
  } else if (words.size() == 5 && words[0] == "panels") {
    const auto picture = [&](int index) { return unfold::readImage(words[index]).pixels; };
    unfold::writeImage(words[4], {unfold::demo::sideBySide(picture(1), picture(2), picture(3))});
  } else {
    std::cerr << "Usage: unfold_demo scene OUT.exr [WIDTH]\n       unfold_demo panels FOLDED RECOVERED TRUE "
                 "OUT.png\n";
    return 2;
  }
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
