"""Parts of the Dependence, Households and Indirect sampling pages."""
