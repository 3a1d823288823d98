//! On an X server with no window manager, as under Xvfb or a bare VNC, nobody hands out the
//! keyboard's focus, and winit reports no keys without it.

use winit::raw_window_handle::{HasWindowHandle, RawWindowHandle};
use winit::window::Window;
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ConnectionExt, EventMask, InputFocus};

/// Does nothing on Wayland, or where a window manager runs.
pub(super) fn take_if_unmanaged(window: &Window) {
    if let Ok(RawWindowHandle::Xlib(handle)) = window.window_handle().map(|handle| handle.as_raw())
        && let Err(cause) = take(handle.window as u32)
    {
        log::debug!("the keyboard's focus was not taken: {cause}");
    }
}

fn take(window: u32) -> Result<(), Box<dyn std::error::Error>> {
    let (server, screen) = x11rb::connect(None)?;
    let root = server.get_window_attributes(server.setup().roots[screen].root)?.reply()?;
    if !root.all_event_masks.contains(EventMask::SUBSTRUCTURE_REDIRECT) {
        server.set_input_focus(InputFocus::POINTER_ROOT, window, x11rb::CURRENT_TIME)?.check()?;
    }
    Ok(())
}
