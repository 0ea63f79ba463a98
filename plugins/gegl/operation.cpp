// The operation unfold:unfold. It is registered by hand, since gegl-op.h needs its properties as macros, and
// ours come from optionTable().
#include <algorithm>
#include <opencv2/core.hpp>

#include "codes.hpp"
#include "develop.hpp"
#include "properties.hpp"

namespace unfold::gegl {
namespace {

struct Operation {
  GeglOperationFilter parent;
  /// The properties that have been set, as GValue by their GParamSpec.
  GHashTable* values;
};

GObjectClass* parentClass = nullptr;

GHashTable* valuesOf(GObject* object) {
  return reinterpret_cast<Operation*>(object)->values;
}

void setProperty(GObject* object, guint /*id*/, const GValue* value, GParamSpec* property) {
  g_hash_table_replace(valuesOf(object), property, g_boxed_copy(G_TYPE_VALUE, value));
}

void getProperty(GObject* object, guint /*id*/, GValue* value, GParamSpec* property) {
  const auto* set = static_cast<const GValue*>(g_hash_table_lookup(valuesOf(object), property));
  g_value_copy(set != nullptr ? set : g_param_spec_get_default_value(property), value);
}

void initialise(GTypeInstance* instance, gpointer /*type*/) {
  reinterpret_cast<Operation*>(instance)->values = g_hash_table_new_full(
      nullptr, nullptr, nullptr, [](gpointer value) { g_boxed_free(G_TYPE_VALUE, value); });
}

void finalise(GObject* object) {
  g_hash_table_unref(valuesOf(object));
  parentClass->finalize(object);
}

void prepare(GeglOperation* operation) {
  const Babl* source = gegl_operation_get_source_format(operation, "input");
  if (source == nullptr) source = babl_format("RGBA float");
  gboolean demosaic = FALSE;
  g_object_get(operation, "demosaic", &demosaic, nullptr);
  gegl_operation_set_format(operation, "input", codeFormat(source));
  gegl_operation_set_format(operation, "output", floatFormat(source, isGrey(source) && demosaic == 0));
}

/// Any pixel's fold number may depend on any other pixel.
GeglRectangle wholeImage(GeglOperation* operation, const GeglRectangle* wanted) {
  const GeglRectangle* whole = gegl_operation_source_get_bounding_box(operation, "input");
  return whole != nullptr && gegl_rectangle_is_infinite_plane(whole) == 0 ? *whole : *wanted;
}

GeglRectangle wholeImageOfPad(GeglOperation* operation, const gchar* /*pad*/, const GeglRectangle* wanted) {
  return wholeImage(operation, wanted);
}

bool isInGimp() {
  return g_get_prgname() != nullptr && g_str_has_prefix(g_get_prgname(), "gimp") != 0;
}

/// GIMP shows the result at once and stores it in the layer's precision. Other hosts pass it on.
Output outputOf(GeglOperation* operation, const Babl* source) {
  int choice = 0;
  g_object_get(operation, "output-mode", &choice, nullptr);
  if (choice > 0) return static_cast<Output>(choice - 1);
  if (!isInGimp()) return Output::Folds;
  return babl_format_get_type(source, 0) == babl_type("float") ? Output::Exposed : Output::Picture;
}

/// GEGL gives an operation no way to fail, so the reason is written over the dimmed input.
void showFailure(const std::string& reason, GeglBuffer* input, const GeglRectangle& area,
                 GeglBuffer* output) {
  g_warning("unfold: %s", reason.c_str());
  const std::string text = "Not unfolded: " + reason;
  const double size = std::max(9.0, std::min(area.width / 28.0, area.height / 14.0));
  GeglColor* white = gegl_color_new("white");
  GeglNode* graph = gegl_node_new();
  GeglNode* source = gegl_node_new_child(graph, "operation", "gegl:buffer-source", "buffer", input, nullptr);
  GeglNode* dim = gegl_node_new_child(graph, "operation", "gegl:exposure", "exposure", -5.0, nullptr);
  GeglNode* over = gegl_node_new_child(graph, "operation", "gegl:over", nullptr);
  GeglNode* letters =
      gegl_node_new_child(graph, "operation", "gegl:text", "string", text.c_str(), "size", size, "color",
                          white, "wrap", std::max(1, area.width - cvRound(2 * size)), nullptr);
  GeglNode* margin = gegl_node_new_child(graph, "operation", "gegl:translate", "x", area.x + std::round(size),
                                         "y", area.y + std::round(size), nullptr);
  gegl_node_link_many(source, dim, over, nullptr);
  gegl_node_link(letters, margin);
  gegl_node_connect_to(margin, "output", over, "aux");
  gegl_node_blit_buffer(over, output, &area, 0, GEGL_ABYSS_NONE);
  g_object_unref(graph);
  g_object_unref(white);
}

gboolean process(GeglOperation* operation, GeglBuffer* input, GeglBuffer* output, const GeglRectangle* wanted,
                 gint /*level*/) {
  const GeglRectangle area = wholeImage(operation, wanted);
  try {
    int bits = 0;
    g_object_get(operation, "bits", &bits, nullptr);
    const Babl* source = gegl_operation_get_format(operation, "input");
    const Developed developed =
        develop(input, area, source, optionsOf(G_OBJECT(operation)), bits, outputOf(operation, source));
    // GIMP's users do not see standard error.
    if (isInGimp() && !developed.wrongRate.empty()) throw std::runtime_error(developed.wrongRate);
    for (const std::string& warning : developed.warnings) g_message("unfold: %s", warning.c_str());
    writePixels(developed.pixels, developed.format, area, output);
  } catch (const std::exception&) {
    showFailure(currentError(), input, area, output);
  }
  return TRUE;
}

void initialiseClass(gpointer type, gpointer /*data*/) {
  parentClass = G_OBJECT_CLASS(g_type_class_peek_parent(type));
  GObjectClass* object = G_OBJECT_CLASS(type);
  object->set_property = setProperty;
  object->get_property = getProperty;
  object->finalize = finalise;
  guint id = 0;
  for (GParamSpec* property : allProperties()) g_object_class_install_property(object, ++id, property);

  GeglOperationClass* operation = GEGL_OPERATION_CLASS(type);
  operation->prepare = prepare;
  operation->get_required_for_output = wholeImageOfPad;
  operation->get_invalidated_by_change = wholeImageOfPad;
  operation->get_cached_region = wholeImage;
  // GEGL's threads would each unfold the whole image. The library has its own.
  operation->threaded = FALSE;
  GEGL_OPERATION_FILTER_CLASS(type)->process = process;
  gegl_operation_class_set_keys(
      operation, "name", "unfold:unfold", "title", "Unfold", "categories", "enhance", "description",
      "Recover the high dynamic range of a modulo camera's picture", "gimp:menu-path",
      "<Image>/Filters/Enhance", "gimp:menu-label", "Unfold...", nullptr);
}

}  // namespace
}  // namespace unfold::gegl

extern "C" UNFOLD_API const GeglModuleInfo* gegl_module_query(GTypeModule* /*module*/) {
  static const GeglModuleInfo info{GEGL_MODULE_ABI_VERSION};
  return &info;
}

/// GLib calls this on loading. The library's threads and our enums outlive any use, so it must not unload us.
extern "C" UNFOLD_API const gchar* g_module_check_init(GModule* module) {
  g_module_make_resident(module);
  return nullptr;
}

extern "C" UNFOLD_API gboolean gegl_module_register(GTypeModule* module) {
  GTypeInfo info{};
  info.class_size = sizeof(GeglOperationFilterClass);
  info.class_init = unfold::gegl::initialiseClass;
  info.instance_size = sizeof(unfold::gegl::Operation);
  info.instance_init = unfold::gegl::initialise;
  g_type_module_register_type(module, GEGL_TYPE_OPERATION_FILTER, "UnfoldOperation", &info, {});
  return TRUE;
}
