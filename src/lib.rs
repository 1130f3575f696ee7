mod calculations;
mod field;
mod formulas;
mod loss;
mod quantity;
mod request;
mod work;
