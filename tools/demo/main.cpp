// The two steps of demo.sh that are not the program's own.
#include <iostream>
#include <string>
#include <unfold/converter.hpp>
#include <vector>

#include "panels.hpp"
#include "scene.hpp"

int main(int argc, char** argv) try {
  const std::vector<std::string> words(argv + 1, argv + argc);
  if (words.size() == 2 && words[0] == "scene") {
    unfold::writeImage(words[1], {unfold::demo::renderScene({600, 420})});
  } else if (words.size() == 5 && words[0] == "panels") {
    const auto picture = [&](int index) { return unfold::readImage(words[index]).pixels; };
    unfold::writeImage(words[4], {unfold::demo::sideBySide(picture(1), picture(2), picture(3))});
  } else {
    std::cerr
        << "Usage: unfold_demo scene OUT.exr\n       unfold_demo panels FOLDED RECOVERED TRUE OUT.png\n";
    return 2;
  }
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
