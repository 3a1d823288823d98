//! Publishes a scale factor by the XSETTINGS protocol, as a desktop's settings daemon does.

use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ConnectionExt, PropMode, WindowClass};
use x11rb::rust_connection::RustConnection;
use x11rb::wrapper::ConnectionExt as _;

pub struct Settings {
    server: RustConnection,
    window: u32,
}

impl Settings {
    pub fn serve(display: &str) -> Self {
        let (server, screen) = x11rb::connect(Some(display)).unwrap();
        let (root, window) = (server.setup().roots[screen].root, server.generate_id().unwrap());
        let class = WindowClass::INPUT_ONLY;
        server
            .create_window(0, window, root, 0, 0, 1, 1, 0, class, 0, &Default::default())
            .unwrap();
        let settings = Self { server, window };
        let selection = settings.atom(&format!("_XSETTINGS_S{screen}"));
        settings.server.set_selection_owner(window, selection, x11rb::CURRENT_TIME).unwrap();
        settings
    }

    pub fn set_scale_factor(&self, factor: u32) {
        // The byte order, a serial number and the count; then an integer with a name of 7 bytes.
        let header = [0, factor, 1, 7 << 16].map(u32::to_le_bytes);
        let serial_and_value = [factor, 96 * 1024 * factor].map(u32::to_le_bytes);
        let bytes = [header.as_flattened(), b"Xft/DPI\0", serial_and_value.as_flattened()].concat();
        let name = self.atom("_XSETTINGS_SETTINGS");
        let change =
            self.server.change_property8(PropMode::REPLACE, self.window, name, name, &bytes);
        change.unwrap().check().unwrap();
    }

    fn atom(&self, name: &str) -> u32 {
        self.server.intern_atom(false, name.as_bytes()).unwrap().reply().unwrap().atom
    }
}
