//! The calls under way, through all the coroutines that wait for one another.

use std::ffi::{CStr, c_char, c_int};
use std::ops::Range;
use std::{mem, ptr};

use mlua::{Lua, ffi};

use crate::lang::script::failure::Frame;

/// How many calls of each coroutine are read. Lua takes linear time to find each one.
const INNER_CALLS: c_int = 1000;
/// How many are read from its other end, if all of those were the library's.
const OUTER_CALLS: c_int = 100;

/// What a frame calls the code of a file that is in no function.
pub const MAIN_CHUNK: &str = "the main chunk";

/// The frames, as seen from a function that Lua has called.
pub fn frames_of_caller(lua: &Lua) -> Vec<Frame> {
    // SAFETY: in such a function, this is the running thread, and it waits for us.
    unsafe { frames(lua.state(), 1) }
}

/// The frames of Lua code, innermost first, without the first `skipped` calls of `thread`.
///
/// # Safety
/// Lua must be waiting for a hook, a function or its allocator.
pub unsafe fn frames(thread: *mut ffi::lua_State, skipped: c_int) -> Vec<Frame> {
    let mut threads = vec![(thread, skipped)];
    // SAFETY: each thread is kept alive by the one before it.
    unsafe {
        while let Some(&(outer, level)) = threads.last()
            && let Some(inner) = resumed_by(outer, level)
            && threads.iter().all(|&(seen, _)| seen != inner)
        {
            threads.push((inner, 0));
        }
        let read = |thread, levels: Range<c_int>| -> Vec<_> {
            levels.map_while(|level| call(thread, level)).filter_map(|it| frame(&it)).collect()
        };
        let frames_of = |(thread, first)| {
            let inner = read(thread, first..INNER_CALLS);
            if !inner.is_empty() {
                return inner;
            }
            let depth = depth(thread);
            read(thread, (depth - OUTER_CALLS).max(INNER_CALLS)..depth)
        };
        threads.into_iter().rev().flat_map(frames_of).collect()
    }
}

/// How many calls are under way, found by bisection.
///
/// # Safety
/// As for [`frames`].
unsafe fn depth(thread: *mut ffi::lua_State) -> c_int {
    (0..c_int::BITS - 1).rev().map(|bit| 1 << bit).fold(0, |depth, more| {
        // SAFETY: see above.
        if unsafe { call(thread, depth + more - 1) }.is_some() { depth + more } else { depth }
    })
}

/// # Safety
/// As for [`frames`].
unsafe fn call(thread: *mut ffi::lua_State, level: c_int) -> Option<ffi::lua_Debug> {
    // SAFETY: the record is plain data, and these options only fill it in.
    unsafe {
        let mut call = mem::zeroed();
        let exists = ffi::lua_getstack(thread, level, &mut call) == 1;
        (exists && ffi::lua_getinfo(thread, c"Sln".as_ptr(), &mut call) != 0).then_some(call)
    }
}

/// The coroutine that a call is running, or has just seen fail. The function that `coroutine.wrap`
/// makes has it as its upvalue, and `coroutine.resume` as its argument.
///
/// # Safety
/// As for [`frames`].
unsafe fn resumed_by(thread: *mut ffi::lua_State, level: c_int) -> Option<*mut ffi::lua_State> {
    // SAFETY: there is room for the two values that are pushed, and both are taken off again.
    unsafe {
        let mut call = call(thread, level).filter(|call| text(call.what) == "C")?;
        if ffi::lua_checkstack(thread, 2) == 0 {
            return None;
        }
        let top = ffi::lua_gettop(thread);
        let has_argument = !ffi::lua_getlocal(thread, &call, 1).is_null();
        let argument = if has_argument { ffi::lua_tothread(thread, -1) } else { ptr::null_mut() };
        ffi::lua_settop(thread, top);
        ffi::lua_getinfo(thread, c"f".as_ptr(), &mut call);
        let has_upvalue = !ffi::lua_getupvalue(thread, -1, 1).is_null();
        let inner = if has_upvalue { ffi::lua_tothread(thread, -1) } else { argument };
        ffi::lua_settop(thread, top);
        (!inner.is_null() && ffi::lua_status(inner) != ffi::LUA_YIELD).then_some(inner)
    }
}

/// # Safety
/// The call must still be under way.
unsafe fn frame(call: &ffi::lua_Debug) -> Option<Frame> {
    // SAFETY: the strings live as long as the call's function.
    let [source, kind, name] = [call.source, call.what, call.name].map(|it| unsafe { text(it) });
    let function = match (kind.as_str(), name.as_str()) {
        ("main", _) => MAIN_CHUNK.to_owned(),
        (_, "" | "?" | "for iterator") => format!("the function at line {}", call.linedefined),
        _ => format!("function '{name}'"),
    };
    let file = source.strip_prefix('@')?.to_owned();
    Some(Frame { file, line: call.currentline.try_into().ok()?, function })
}

/// # Safety
/// `string` must be null or a C string.
unsafe fn text(string: *const c_char) -> String {
    if string.is_null() {
        return String::new();
    }
    // SAFETY: see above.
    unsafe { CStr::from_ptr(string) }.to_string_lossy().into_owned()
}
