// Filters > Enhance > Unfold, and the procedure plug-in-unfold for scripts. Unlike the GEGL operation, it can
// change the image's precision, and read the rate in the header of its file.
#include <libgimp/gimp.h>
#include <libgimp/gimpui.h>

#include <algorithm>
#include <array>
#include <memory>
#include <sstream>

#include "codes.hpp"
#include "develop.hpp"
#include "unfold/converter.hpp"
#include "unfold/message.hpp"

namespace unfold::gegl {
namespace {

constexpr const char* kProcedure = "plug-in-unfold";

/// The procedure's arguments after the drawable.
struct Settings {
  std::string lambda;
  int output = 0;
  /// Words such as preset=best.
  std::string options;
};

/// What the dialog holds. GIMP keeps its bytes for the next run.
struct Choices {
  std::array<char, 128> lambda{};
  int output = 0;
  int preset = static_cast<int>(Preset::Default);
  int bayer = 0;
  gboolean conceal = FALSE;

  Settings settings() const {
    Options chosen;
    chosen.preset = static_cast<Preset>(preset);
    chosen.bayer = static_cast<Bayer>(bayer);
    return {lambda.data(), output,
            concat("preset=", getOption(chosen, "preset"), " bayer=", getOption(chosen, "bayer"),
                   bayer != 0 ? " demosaic" : "", conceal != 0 ? " conceal" : "")};
  }
};

/// Returns false if the user cancels.
bool ask(Choices& choices) {
  gimp_ui_init("unfold", FALSE);
  GtkWidget* dialog = gimp_dialog_new("Unfold", "unfold", nullptr, {}, nullptr, nullptr, "_Cancel",
                                      GTK_RESPONSE_CANCEL, "_Unfold", GTK_RESPONSE_OK, nullptr);
  gtk_dialog_set_default_response(GTK_DIALOG(dialog), GTK_RESPONSE_OK);
  gimp_window_set_transient(GTK_WINDOW(dialog));
  GtkWidget* table = gtk_table_new(5, 2, FALSE);
  gtk_container_set_border_width(GTK_CONTAINER(table), 12);
  gtk_table_set_row_spacings(GTK_TABLE(table), 6);
  gtk_table_set_col_spacings(GTK_TABLE(table), 6);
  gtk_container_add(GTK_CONTAINER(gtk_dialog_get_content_area(GTK_DIALOG(dialog))), table);
  int rows = 0;
  const auto addRow = [&](const char* label, GtkWidget* widget, const char* help) {
    gimp_table_attach_aligned(GTK_TABLE(table), 0, rows++, label, 0, 0.5, widget, 1, FALSE);
    gtk_widget_set_tooltip_text(widget, help);
    return widget;
  };
  const auto addMenu = [&](const char* label, std::initializer_list<const char*> items, int active,
                           const char* help) {
    GtkWidget* menu = addRow(label, gtk_combo_box_text_new(), help);
    for (const char* item : items) gtk_combo_box_text_append_text(GTK_COMBO_BOX_TEXT(menu), item);
    gtk_combo_box_set_active(GTK_COMBO_BOX(menu), active);
    return GTK_COMBO_BOX(menu);
  };
  GtkEntry* rate =
      GTK_ENTRY(addRow("Folding _rate:", gtk_entry_new(),
                       "In counts, or R,G,B. Leave it empty to take it from the file or the codes"));
  gtk_entry_set_text(rate, choices.lambda.data());
  gtk_entry_set_activates_default(rate, TRUE);
  GtkComboBox* output = addMenu(
      "_Output:",
      {"Linear light, exposed for the highlights", "Tone-mapped picture", "Linear light, white at the rate"},
      choices.output, "Linear light keeps every value for further work");
  GtkComboBox* preset =
      addMenu("_Quality:", {"Fast", "Default", "Best"}, choices.preset, "Speed against accuracy");
  GtkComboBox* bayer = addMenu("_Mosaic:", {"None", "RGGB", "BGGR", "GRBG", "GBRG"}, choices.bayer,
                               "The pattern of a grey image from a colour sensor");
  GtkToggleButton* conceal =
      GTK_TOGGLE_BUTTON(addRow(nullptr, gtk_check_button_new_with_mnemonic("Co_nceal doubtful pixels"),
                               "A better picture, but no longer a measurement"));
  gtk_toggle_button_set_active(conceal, choices.conceal);
  gtk_widget_show_all(dialog);
  const bool accepted = gimp_dialog_run(GIMP_DIALOG(dialog)) == GTK_RESPONSE_OK;
  if (accepted) {
    choices = {{},
               gtk_combo_box_get_active(output),
               gtk_combo_box_get_active(preset),
               gtk_combo_box_get_active(bayer),
               gtk_toggle_button_get_active(conceal)};
    g_strlcpy(choices.lambda.data(), gtk_entry_get_text(rate), choices.lambda.size());
  }
  gtk_widget_destroy(dialog);
  return accepted;
}

/// The rate in the header of the file that the image came from, if it is one of ours.
std::vector<double> rateOfFile(int image) {
  const std::unique_ptr<char, void (*)(void*)> name(gimp_image_get_filename(image), g_free);
  try {
    return name ? ImageReader(name.get()).read().lambda : std::vector<double>();
  } catch (const cv::Exception&) {
    return {};
  }
}

void unfoldLayer(int image, int layer, const Settings& settings) {
  if (gimp_item_is_layer(layer) == 0 || gimp_item_is_group(layer) != 0 ||
      gimp_drawable_is_indexed(layer) != 0)
    fail("only a grey or RGB layer can be unfolded");
  if (settings.output < 0 || settings.output > 2)
    fail("output is ", settings.output, ", but must be 0, 1 or 2");
  Options options;
  int bits = 0;
  std::istringstream words(settings.options);
  for (std::string word; words >> word;) {
    const size_t sign = word.find('=');
    const std::string value = sign == std::string::npos ? "true" : word.substr(sign + 1);
    if (word.starts_with("bits=")) {
      bits = static_cast<int>(std::clamp(g_ascii_strtod(value.c_str(), nullptr), 0.0, 17.0));
      if (bits < 1 || bits > 16) fail("bits is \"", value, "\", but must be from 1 to 16");
    } else {
      setOption(options, word.substr(0, sign), value);
    }
  }
  if (!settings.lambda.empty()) setOption(options, "lambda", settings.lambda);
  std::ranges::reverse(options.lambda);
  if (options.lambda.empty()) options.lambda = rateOfFile(image);

  using Buffer = std::unique_ptr<GeglBuffer, void (*)(void*)>;
  const GeglRectangle area{0, 0, gimp_drawable_width(layer), gimp_drawable_height(layer)};
  gimp_progress_init("Unfolding");
  // The library reports from any thread, and only this one may talk to GIMP.
  const Progress progress = [own = g_thread_self()](double done) {
    if (g_thread_self() == own) gimp_progress_update(done);
    return true;
  };
  const Developed developed =
      develop(Buffer(gimp_drawable_get_buffer(layer), g_object_unref).get(), area,
              gimp_drawable_get_format(layer), options, bits, static_cast<Output>(settings.output), progress);
  if (!developed.wrongRate.empty()) fail(developed.wrongRate);

  gimp_image_undo_group_start(image);
  if (options.demosaic && gimp_image_base_type(image) != GIMP_RGB) gimp_image_convert_rgb(image);
  if (gimp_image_get_precision(image) != GIMP_PRECISION_FLOAT_LINEAR)
    gimp_image_convert_precision(image, GIMP_PRECISION_FLOAT_LINEAR);
  writePixels(developed.pixels, developed.format, area,
              Buffer(gimp_drawable_get_shadow_buffer(layer), g_object_unref).get());
  gimp_drawable_merge_shadow(layer, TRUE);
  gimp_drawable_update(layer, 0, 0, area.width, area.height);
  gimp_image_undo_group_end(image);
  gimp_displays_flush();
  for (const std::string& warning : developed.warnings) gimp_message(warning.c_str());
}

void query() {
  const auto argument = [](GimpPDBArgType type, const char* name, const char* help) {
    return GimpParamDef{type, const_cast<char*>(name), const_cast<char*>(help)};
  };
  const std::array arguments{
      argument(GIMP_PDB_INT32, "run-mode", "RUN-INTERACTIVE or RUN-NONINTERACTIVE"),
      argument(GIMP_PDB_IMAGE, "image", "The image, which becomes 32-bit linear floating point"),
      argument(GIMP_PDB_DRAWABLE, "drawable", "The folded layer"),
      argument(GIMP_PDB_STRING, "lambda",
               "The folding rate in counts, or R,G,B. Empty takes it from the file or the codes"),
      argument(GIMP_PDB_INT32, "output",
               "Exposed for the highlights (0), tone-mapped (1), or with white at the rate (2)"),
      argument(GIMP_PDB_STRING, "options", "The unfold program's options, such as: preset=best conceal")};
  gimp_install_procedure(kProcedure, "Recover the high dynamic range of a modulo camera's picture",
                         "Unfolds a layer, and converts the image to floating point to hold the result.",
                         "The Unfold maintainers", "Apache License 2.0", version().c_str(), "_Unfold...",
                         "RGB*, GRAY*", GIMP_PLUGIN, arguments.size(), 0, arguments.data(), nullptr);
  gimp_plugin_menu_register(kProcedure, "<Image>/Filters/Enhance");
}

GimpPDBStatusType respond(int count, const GimpParam* given) {
  Settings settings;
  if (given[0].data.d_int32 == GIMP_RUN_NONINTERACTIVE) {
    if (count != 6) return GIMP_PDB_CALLING_ERROR;
    const auto text = [&](int index) {
      return given[index].data.d_string != nullptr ? given[index].data.d_string : "";
    };
    settings = {text(3), given[4].data.d_int32, text(5)};
  } else {
    Choices choices;
    gimp_get_data(kProcedure, &choices);
    if (given[0].data.d_int32 == GIMP_RUN_INTERACTIVE && !ask(choices)) return GIMP_PDB_CANCEL;
    gimp_set_data(kProcedure, &choices, sizeof choices);
    settings = choices.settings();
  }
  unfoldLayer(given[1].data.d_image, given[2].data.d_drawable, settings);
  return GIMP_PDB_SUCCESS;
}

void run(const gchar* /*name*/, gint count, const GimpParam* given, gint* returnedCount,
         GimpParam** returned) {
  static std::array<GimpParam, 2> answer{{{GIMP_PDB_STATUS, {}}, {GIMP_PDB_STRING, {}}}};
  static std::string message;
  *returned = answer.data();
  *returnedCount = 1;
  gegl_init(nullptr, nullptr);
  try {
    answer[0].data.d_status = respond(count, given);
  } catch (const std::exception&) {
    message = currentError();
    answer[0].data.d_status = GIMP_PDB_EXECUTION_ERROR;
    answer[1].data.d_string = message.data();
    *returnedCount = 2;
  }
}

}  // namespace
}  // namespace unfold::gegl

int main(int argc, char** argv) {
  const GimpPlugInInfo info{nullptr, nullptr, unfold::gegl::query, unfold::gegl::run};
  return gimp_main(&info, argc, argv);
}
