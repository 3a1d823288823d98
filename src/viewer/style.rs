//! The viewer's fonts and colours.

use std::sync::Arc;

use egui::{Color32, Context, FontData, FontDefinitions, FontFamily};
use epaint_default_fonts::{HACK_REGULAR, UBUNTU_LIGHT};

pub(super) fn apply(context: &Context) {
    let mut fonts = FontDefinitions::empty();
    for (name, bytes) in [("text", UBUNTU_LIGHT), ("numbers", HACK_REGULAR)] {
        fonts.font_data.insert(name.into(), Arc::new(FontData::from_static(bytes)));
    }
    fonts.families.insert(FontFamily::Proportional, vec!["text".into(), "numbers".into()]);
    fonts.families.insert(FontFamily::Monospace, vec!["numbers".into()]);
    context.set_fonts(fonts);
    context.set_theme(egui::Theme::Dark);
    context.all_styles_mut(|style| {
        // Each step of an animation is a frame, which is dear on a software adapter.
        style.animation_time = 0.0;
        style.interaction.selectable_labels = false;
        style.visuals.widgets.noninteractive.fg_stroke.color = Color32::from_gray(185);
    });
}
