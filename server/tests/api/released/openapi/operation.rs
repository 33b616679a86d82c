//! Comparing two OpenAPI documents, operation by operation.

use serde_json::Value;

use super::{
    form::{elements, entries},
    schema::{Comparison, Direction},
};

/// Each way in which `served` would break a client written for `released`, after the place where it does.
pub fn breaks(released: &Value, served: &Value) -> Vec<String> {
    let mut check = Check { released, served, breaks: Vec::new() };
    for (path, methods) in entries(&released["paths"]) {
        for (method, old) in entries(methods) {
            let place = format!("{} {path}", method.to_uppercase());
            match served["paths"][path].get(method) {
                Some(new) => check.operation(&place, old, new),
                None => check.report(&place, "the operation is gone"),
            }
        }
    }
    check.breaks
}

struct Check<'a> {
    released: &'a Value,
    served: &'a Value,
    breaks: Vec<String>,
}

impl Check<'_> {
    fn report(&mut self, place: &str, fault: &str) {
        self.breaks.push(format!("{place}: {fault}"));
    }

    fn operation(&mut self, place: &str, old: &Value, new: &Value) {
        self.parameters(place, elements(&old["parameters"]), elements(&new["parameters"]));
        self.request_body(&format!("{place}, request"), &old["requestBody"], &new["requestBody"]);
        for (status, old_response) in entries(&old["responses"]) {
            let place = format!("{place}, response {status}");
            match new["responses"].get(status) {
                Some(new_response) => self.response(&place, old_response, new_response),
                None => self.report(&place, "the status is gone"),
            }
        }
    }

    fn parameters(&mut self, place: &str, old_list: &[Value], new_list: &[Value]) {
        let place_of = |parameter: &Value| {
            format!("{place}, {} parameter {}", parameter["in"].as_str().unwrap(), parameter["name"].as_str().unwrap())
        };
        for old in old_list {
            match counterpart(old, new_list) {
                Some(new) => self.schemas(&place_of(old), old, new, Direction::Request),
                None => self.report(&place_of(old), "the parameter is gone"),
            }
        }
        for new in new_list {
            if is_required(new) && !counterpart(new, old_list).is_some_and(is_required) {
                self.report(&place_of(new), "is now required");
            }
        }
    }

    fn request_body(&mut self, place: &str, old: &Value, new: &Value) {
        if is_required(new) && !is_required(old) {
            self.report(place, "a body is now required");
        }
        self.content(place, old, new, Direction::Request);
    }

    fn response(&mut self, place: &str, old: &Value, new: &Value) {
        for (name, old_header) in entries(&old["headers"]) {
            let place = format!("{place}, header {name}");
            match new["headers"].get(name) {
                Some(new_header) => self.schemas(&place, old_header, new_header, Direction::Response),
                None => self.report(&place, "the header is gone"),
            }
        }
        self.content(place, old, new, Direction::Response);
    }

    fn content(&mut self, place: &str, old: &Value, new: &Value, direction: Direction) {
        for (content_type, old_body) in entries(&old["content"]) {
            let place = format!("{place}, {content_type}");
            match new["content"].get(content_type) {
                Some(new_body) => self.schemas(&format!("{place}, body"), old_body, new_body, direction),
                None => self.report(&place, "the content type is gone"),
            }
        }
    }

    /// Compares the schemas of two parameters, headers or bodies.
    fn schemas(&mut self, place: &str, old: &Value, new: &Value, direction: Direction) {
        let mut comparison = Comparison::new(self.released, self.served, direction);
        self.breaks.extend(comparison.schemas(place, &old["schema"], &new["schema"]));
    }
}

fn counterpart<'a>(parameter: &Value, list: &'a [Value]) -> Option<&'a Value> {
    list.iter().find(|other| other["name"] == parameter["name"] && other["in"] == parameter["in"])
}

fn is_required(parameter_or_body: &Value) -> bool {
    parameter_or_body["required"] == true
}
