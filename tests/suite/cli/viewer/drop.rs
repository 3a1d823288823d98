//! Drops a file on a window by the XDND protocol, as a file manager does.

use std::path::Path;

use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{
    ClientMessageEvent, ConnectionExt, EventMask, PropMode, SELECTION_NOTIFY_EVENT,
    SelectionNotifyEvent, WindowClass,
};
use x11rb::wrapper::ConnectionExt as _;

const VERSION: u32 = 5;

/// `has_landed` says when the window has taken the file.
pub fn drop_file(desktop: &super::Desktop, path: &Path, has_landed: impl FnMut() -> bool) {
    let (server, screen) = x11rb::connect(Some(&desktop.display)).unwrap();
    let atom =
        |name: &str| server.intern_atom(false, name.as_bytes()).unwrap().reply().unwrap().atom;
    let (root, source) = (server.setup().roots[screen].root, server.generate_id().unwrap());
    let class = WindowClass::INPUT_ONLY;
    server.create_window(0, source, root, 0, 0, 1, 1, 0, class, 0, &Default::default()).unwrap();
    server.set_selection_owner(source, atom("XdndSelection"), x11rb::CURRENT_TIME).unwrap();
    let window: u32 = desktop.window.parse().unwrap();
    let tell = |kind: &str, data: [u32; 5]| {
        let message = ClientMessageEvent::new(32, window, atom(kind), data);
        server.send_event(false, window, EventMask::NO_EVENT, message).unwrap().check().unwrap();
    };
    tell("XdndEnter", [source, VERSION << 24, atom("text/uri-list"), 0, 0]);
    tell("XdndPosition", [source, 0, 0, 0, atom("XdndActionCopy")]);

    desktop.wait_until("the window asks what is dragged", || {
        let Some(Event::SelectionRequest(asked)) = server.poll_for_event().unwrap() else {
            return false;
        };
        let (property, target) = (asked.property, asked.target);
        let list = format!("file://{}\r\n", path.display());
        server
            .change_property8(PropMode::REPLACE, window, property, target, list.as_bytes())
            .unwrap();
        let answer = SelectionNotifyEvent {
            response_type: SELECTION_NOTIFY_EVENT,
            requestor: window,
            selection: asked.selection,
            target,
            property,
            ..Default::default()
        };
        server.send_event(false, window, EventMask::NO_EVENT, answer).is_ok()
    });
    tell("XdndDrop", [source, 0, 0, 0, 0]);
    // The window answers the source, which must still be there.
    desktop.wait_until("the file has landed", has_landed);
}
